import numpy as np
import pytest

from failbound.errors import InputError
from failbound.files.failure_record import Selection
from failbound.files.failures import read_failures
from failbound.files.reading import Reading
from failbound.files.table import sheet_names

TRACKER = """
    Issue key,Resolution,Created,Resolved,Component/s,Component/s
    A-4,Duplicate,10/Jan/24 09:00,,server,
    A-1,Fixed,01/Jan/24 17:20,03/Jan/24 10:00,server,client
    A-2,Fixed,03/Jan/24 00:10,04/Jan/24 10:00,client,
    A-3,fixed,03/Jan/24 23:50,,,
    A-5,,20/Jan/24 12:00,,server,
"""


@pytest.fixture
def read(write):
    return lambda text, **selection: read_failures(write("f.csv", text), Selection(**selection))


def summary(history):
    return history.times.tolist(), history.counts.tolist(), history.end, history.grouped


@pytest.mark.parametrize(
    "text",
    [
        "time_between,failed\n2,1\n0,1\n1,0\n4,1\n3,0",
        "failure_time,failed\n2,1\n2,1\n7,1\n10,0",
        "Time (hours);Failed\n2,0;yes\n2,0;yes\n7,0;yes\n10,0;no",
    ],
)
def test_gaps_and_failure_times_keep_ties_and_time_without_a_failure(read, text):
    assert summary(read(text).history) == ([2, 2, 7], [1, 1, 1], 10, False)


@pytest.mark.parametrize(
    "text",
    [
        "length,failures\n7,4\n7,0\n7,1",
        "T,FC,E\n7,4,0.5\n14,0,1\n21,1,2",
        "CFC,T\n0,0\n4,7\n4,14\n5,21",
        "length,failures\n7,3\n0,1\n7,0\n7,1",
        "date,count\n2024-01-01,4\n2024-01-08,0\n2024-01-15,1",
        "day,bugs\n100,4\n107,0\n114,1",
    ],
)
def test_counts_are_read_in_each_of_their_layouts(read, text):
    assert summary(read(text).history) == ([7, 14, 21], [4, 0, 1], 21, True)


def test_unsorted_failure_times_are_sorted_with_a_note(read):
    record = read("failure_time\n9\n2\n5")
    assert summary(record.history) == ([2, 5, 9], [1, 1, 1], 9, False)
    assert "out of order" in record.notes[0]


def test_a_column_that_numbers_the_failures_is_not_taken_for_a_flag(read):
    assert read("Failure,Time\n1,4\n2,6\n3,20").history.times.tolist() == [4, 6, 20]


def test_counts_that_look_like_running_totals_get_a_note(read):
    totals = "".join(f"1,{total}\n" for total in (5, 9, 12, 14, 15, 15, 16))
    assert "running totals" in read("length,failures\n" + totals).notes[0]


def test_until_cuts_a_history_short_or_continues_it(read):
    assert summary(read("IF\n2\n3\n4", until="6").history) == ([2, 5], [1, 1], 6, False)
    assert read("IF\n2\n3\n4", until="20").history.end == 20
    assert summary(read("T,FC\n1,3\n2,1", until="5").history) == ([1, 2, 5], [3, 1, 0], 5, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_between\n3\n-1\n4", "line 3: the time under 'time_between' is negative"),
        ("time\n3\n9\n4", "line 4: the times are out of order.*name the column time_between"),
        ("T,FC\n2,1\n1,3", "line 3: this interval ends before"),
        ("T,CFC\n1,4\n2,3", "line 3: the cumulative count of failures falls"),
        ("length,failures\n1,2\n1,-2", "line 3.*not a whole number"),
        ("time_between\n3\nsoon", "line 3.*'soon'"),
        ("time_between\n0\n0", "no time passes"),
        ("length,failures\n0,2", "every interval has length 0"),
        ("days,failures\n7,2\n7,1", "name the column length"),
        ("time_between,failed\n", "no rows"),
        ("colour,size\nred,3", "name a column time_between.*'colour', 'size'"),
    ],
)
def test_bad_data_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"f.csv.*{message}"):
        read(text)


def test_components_of_counts_add_up_to_the_whole(read):
    record = read("week,part,failures\n1,a,3\n1,b,1\n2,a,2\n2,b,0", by="part")
    assert record.history.counts.tolist() == [4, 2]
    assert record.components["b"].counts.tolist() == [1, 0]
    with pytest.raises(InputError, match="different intervals"):
        read("week,part,failures\n1,a,3\n1,b,1\n2,a,2", by="part")


def test_components_on_one_clock_are_all_watched_to_the_end(read):
    record = read("time,part\n1,a\n9,a\n2,b\n3,b", by="part")
    assert summary(record.components["b"]) == ([2, 3], [1, 1], 9, False)
    assert record.history.times.tolist() == [1, 2, 3, 9]


def test_reports_are_counted_by_day_whatever_their_order(read):
    record = read(TRACKER)
    assert (record.unit, record.history.end) == ("day", 20)
    assert np.repeat(np.arange(1, 21), record.history.counts.astype(int)).tolist() == [
        *(1, 3, 3, 10, 20)
    ]
    assert "duplicates or as no fault: 1" in " ".join(record.notes)


@pytest.mark.parametrize(
    ("where", "failures"),
    [
        (["resolution=FIXED"], 3),
        (["Resolution != Duplicate"], 4),
        (["Resolution=Fixed,Duplicate", "component=client"], 2),
        (["Resolution!="], 4),
    ],
)
def test_a_filter_drops_rows_but_does_not_shorten_the_observation(read, where, failures):
    history = read(TRACKER, where=where).history
    assert (history.failures, history.end) == (failures, 20)


def test_a_report_counts_under_each_of_its_components(read):
    def counts(text):
        return {name: each.failures for name, each in read(text, by="component").components.items()}

    assert counts(TRACKER) == {"server": 3, "client": 2}
    listed = 'Created,Components\n2024-01-01,"a, b"\n2024-01-02,a\n2024-01-03,"Build, CI"'
    assert counts(listed) == {"a": 2, "b": 1, "Build, CI": 1}


def test_the_dates_window_and_period_can_be_chosen(read):
    resolved = read(TRACKER, date_column="Resolved")
    assert resolved.history.failures == 2
    assert "no date, and are left out: 3" in " ".join(resolved.notes)
    window = read(TRACKER, since="2024-01-02", until="2024-01-18", period=7).history
    assert summary(window) == ([7, 14, 17], [2, 1, 0], 17, True)


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"where": ["Resolution=Fixd"]}, "did you mean '[Ff]ixed'"),
        ({"where": ["Resolutoin=Fixed"]}, "did you mean 'Resolution'"),
        ({"where": ["Fixed"]}, "COLUMN=VALUE"),
        ({"where": ["Resolution=Duplicate", "component=client"]}, "no row has"),
        ({"until": "30"}, "takes a date"),
        ({"since": "2025-01-01"}, "before it starts"),
    ],
)
def test_a_selection_that_cannot_be_meant_is_refused(read, selection, message):
    with pytest.raises(InputError, match=message):
        read(TRACKER, **selection)


@pytest.mark.reference
def test_the_apache_exports_give_their_published_counts(data):
    zookeeper = read_failures(data / "tracker/zookeeper_bugs.csv", Selection(by="Component/s"))
    top = [zookeeper.components[name].failures for name in ("server", "c client", "java client")]
    assert (zookeeper.history.failures, top) == (1827, [415, 228, 171])
    fixed = Selection(where=["Resolution=Fixed"])
    assert read_failures(data / "tracker/hadoop_bugs.csv", fixed).history.failures == 1374


@pytest.mark.reference
def test_every_sheet_of_failures_in_sfrats_workbook_is_read(data):
    book = data / "growth/peer_files/model_data.xlsx"
    read = {
        sheet: read_failures(book, reading=Reading(sheet=sheet)).history
        for sheet in sheet_names(book)[:-4]
    }
    assert len(read) == 32
    ends = {sheet: (read[sheet].failures, read[sheet].end) for sheet in ("SYS1", "DATA4", "DATA13")}
    assert ends == {"SYS1": (136, 88682), "DATA4": (328, 47.65), "DATA13": (213, 216.07)}


MIXED = "time_between,part\n3,a\n5,b\n8,a\n12,b"


def test_gaps_that_are_not_counted_still_pass(read):
    assert summary(read(MIXED, where=["part=a"]).history) == ([3, 16], [1, 1], 28, False)
    record = read(MIXED, by="part")
    assert summary(record.components["b"]) == ([8, 28], [1, 1], 28, False)
    assert record.history.times.tolist() == [3, 8, 16, 28]


def test_a_block_of_gaps_is_a_series_of_its_own(read):
    stacked = "time_between,part,kind\n3,a,x\n8,a,y\n5,b,x\n2,b,y\n9,b,x"
    assert summary(read(stacked, where=["part=b", "kind=y"]).history) == ([7], [1], 16, False)
    record = read(stacked, by="part")
    assert summary(record.components["b"]) == ([5, 7, 16], [1, 1, 1], 16, False)
    assert summary(record.history) == ([3, 5, 7, 11], [1, 1, 1, 1], 11, False)
    assert "ends with the shortest, at 11" in record.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "sprint,bugs\nSprint 10,9\nSprint 9,4\nSprint 8,1",
        "month,bugs\n2024-01,9\n2023-12,4\n2023-11,1",
        "week,length,failures\n3,7,9\n2,7,4\n1,7,1",
        "date,time_between\n2024-03-02,1\n2024-03-01,4\n2024-02-26,9",
    ],
)
def test_a_history_with_the_newest_row_first_is_not_read_as_growth(read, text):
    with pytest.raises(InputError, match="runs backward"):
        read(text)


def test_passing_runs_of_a_log_are_no_failures(read):
    dated = read("date,result\n2024-01-01,pass\n2024-01-02,fail\n2024-01-03,pass").history
    assert summary(dated) == ([1, 2, 3], [0, 1, 0], 3, True)
    assert summary(read("time,status\n1,ok\n2,error\n5,ok").history) == ([2], [1], 5, False)
    tracker = "Created,Status\n2024-01-01,Open\n2024-01-02,OK\n2024-01-03,Closed"
    assert read(tracker).history.failures == 3


@pytest.mark.parametrize("column", ["time", "created"])
def test_unix_times_do_not_count_from_1970(read, column):
    record = read(f"{column}\n1704067200\n1704153600\n1705017600")
    assert (record.unit, record.history.end) == ("day", 12)


def test_the_last_of_uneven_dated_counts_adds_no_time_that_nobody_saw(read):
    counts = "date,failures\n2024-01-01,3\n2024-01-02,2\n2024-01-12,1\n2024-01-31,1"
    assert read(counts).history.times.tolist() == [1, 11, 30, 31]


def test_an_export_with_other_work_than_bugs_gets_a_note(read):
    export = "Issue Type,Created\nBug,2024-01-01\nStory,2024-01-02\nTask,2024-01-03"
    assert "stories, tasks or features: 2" in " ".join(read(export).notes)
    assert "stories" not in " ".join(read(export, where=["Issue Type=Bug"]).notes)


def test_days_written_as_eight_digits_are_dates(read):
    record = read("Created\n20240101\n20240102\n20240112")
    assert (record.unit, record.history.end) == ("day", 12)
