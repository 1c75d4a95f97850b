import pytest

from failbound.errors import InputError
from failbound.files.detections import read_detections


@pytest.fixture
def read(write):
    def read(text, phases="phase,tests\n1,10\n2,20\n"):
        return read_detections(write("found.csv", text), phases and write("phases.csv", phases))

    return read


def bugs(detections):
    pairs = zip(detections.hits.tolist(), detections.exposure.tolist(), strict=True)
    return dict(zip((seen[0].bug for seen in detections.histories), pairs, strict=True))


def test_a_bug_is_exposed_until_the_last_phase_that_hit_it(read):
    found = read("bug,phase,detections\nb,2,1\na,1,3\nb,1,2\nc,2,0\n")
    assert bugs(found) == {"a": (3, 10), "b": (3, 30)}
    assert bugs(found.before(1)) == {"a": (3, 10), "b": (2, 10)}
    assert (found.new_in(0), found.new_in(1)) == (2, 0)


def test_groups_may_have_tests_of_their_own(read):
    found = read("group,phase,detections,tests_to_detection\ng,2,3,7\n")
    assert (found.grouped, bugs(found)) == (True, {"g": (3, 7)})


def test_a_log_counts_its_own_tests_and_no_skip_among_them(read):
    found = read(
        """
        Cycle,Result,Defect ID
        Cycle 10,Pass,
        Cycle 9,Fail,a; b
        Cycle 9,Blocked,
        Cycle 9,Fail,a
        Cycle 10,Pass,a
        Cycle 10,Fail,
        """,
        phases=None,
    )
    assert (found.phases, found.tests) == (["Cycle 9", "Cycle 10"], [2, 3])
    assert sorted(bugs(found).values()) == [(1, 2), (1, 5), (2, 2)]
    assert [note.split()[0] for note in found.notes] == ["Failed", "Runs", "Passing"]


def test_a_log_of_failures_alone_takes_its_tests_from_the_phases(read):
    assert bugs(read("phase,bug\n1,a\n1,a\n2,b\n")) == {"a": (2, 10), "b": (1, 30)}


def test_numbered_phases_are_sorted_and_named_ones_are_not(read):
    assert read("bug,phase,detections\na,1.0,1\n", "phase,tests\n02,5\n1,9\n").tests == [9, 5]
    named = read("bug,phase,detections\na,beta,1\n", "phase,tests\nunit,5\nbeta,9\n")
    assert bugs(named) == {"a": (1, 14)}


def test_a_stray_phase_in_a_log_is_pointed_out(read):
    found = read("phase,bug\n1,a\n1E+00,\n#REF!,\n2,\n", phases=None)
    assert found.tests == [2, 1, 1]
    assert "1, #REF!, 2" in found.notes[0]


def test_the_group_of_a_test_is_not_taken_for_a_bug(read):
    with pytest.raises(InputError, match="no column 'bug'"):
        read("phase,group,outcome\n1,smoke,fail\n1,smoke,pass\n")


def test_names_that_look_alike_are_pointed_out(read):
    assert "'B-1' and 'b - 1'" in read("bug,phase,detections\nB-1,1,1\nb - 1,1,1\n").notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,1\nb,3,1", r"line 3: 'b' was found in phase '3'.*choose from 1, 2"),
        ("a,1,11", r"line 2: 'a' has 11 detections in phase '1', but met only 10 tests"),
        ("a,1,1\na,1,2", "line 3: 'a' is listed twice"),
        ("a,1,-1", "line 2: '-1' under 'detections'"),
        ("a,,1", "line 2: the phase is empty"),
        (",1,1", "line 2: the cell under 'bug' is empty"),
    ],
)
def test_a_bad_row_is_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"bug,phase,detections\n{rows}\n")


@pytest.mark.parametrize(
    ("phases", "message"),
    [("1,5\n1,6", "phases.csv, line 3: phase '1' is listed twice"), ("1,0", "no phase has any")],
)
def test_bad_phases_are_refused(read, phases, message):
    with pytest.raises(InputError, match=message):
        read("bug,phase,detections\na,1,1\n", f"phase,tests\n{phases}\n")


@pytest.mark.parametrize("text", ["bug,phase,detections\na,1,1\n", "phase,bug\n1,a\n2,b\n"])
def test_failures_alone_cannot_say_how_many_tests_ran(read, text):
    with pytest.raises(InputError, match="Give --phases"):
        read(text, phases=None)


def test_counts_of_bugs_by_phase_are_not_taken_for_their_names(read):
    with pytest.raises(InputError, match="counts the bugs of each phase"):
        read("phase,bugs\n1,12\n2,5\n")


def test_a_list_of_bugs_without_detections_says_how_it_was_counted(read):
    found = read("bug,phase,failures\na,1,7\nb,2,3\n")
    assert bugs(found) == {"a": (1, 10), "b": (1, 30)}
    assert "each row counts as one detection" in found.notes[0]
