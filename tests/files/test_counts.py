import pytest

from failbound.errors import InputError
from failbound.files.counts import read_results


@pytest.fixture
def read(write):
    return lambda text: read_results([write("results.csv", text.replace(" / ", "\n"))])


def totals(counts):
    return [each.tolist() for each in (counts.tests, counts.failures, counts.skipped)]


def test_counts_keep_their_probabilities_and_costs(read):
    counts = read("Subdomain;Probability;Tests;Failures;Cost / a;0,75;10;1;5 / b;0,25;;;")
    assert totals(counts) == [[10, 0], [1, 0], [0, 0]]
    assert (counts.probabilities.tolist(), counts.costs.tolist()) == ([0.75, 0.25], [5, 1])


def test_batches_of_one_subdomain_add_up(read):
    assert totals(read("tests,failures / 10,1 / 20,2")) == [[30], [3], [0]]


def test_errors_are_failures_and_skips_are_no_tests(read):
    assert totals(read("tests,failures,errors,skipped / 10,1,2,3")) == [[7], [3], [3]]


def test_failures_follow_from_passes(read):
    assert totals(read("tests,passed / 10,8")) == [[10], [2], [0]]


def test_outcomes_are_counted_by_subdomain(read):
    counts = read("id,subdomain,result / 1,a,pass / 2,b,fail / 3,a,skip / 4,a,")
    assert totals(counts) == [[1, 1], [0, 1], [1, 0]]
    assert (counts.not_run, [each.test for each in counts.failing]) == (1, ["2"])


def test_a_flaky_test_counts_by_its_first_attempt(read):
    counts = read("id,result / t,skip / t,fail / t,pass / u,pass")
    assert (totals(counts), counts.reruns) == ([[2], [1], [1]], 1)


def test_a_failure_counts_even_after_a_pass_of_the_same_test(read):
    assert totals(read("id,result / t,pass / u,pass / t,fail")) == [[2], [1], [0]]


def test_a_suite_that_ran_every_night_counts_once(write):
    case = '<testsuite><testcase classname="c" name="a"/><testcase classname="c" name="b">{}'
    nights = [
        write(f"{night}.xml", case.format(child) + "</testcase></testsuite>")
        for night, child in enumerate(["", "<failure/>", ""])
    ]
    counts = read_results(nights)
    assert (totals(counts), counts.reruns) == ([[2], [1], [0]], 4)


@pytest.mark.parametrize(
    ("text", "ran", "failed", "skipped"),
    [
        ("scenario,result / login,passed / pay,failed / search,passed", 3, 1, 0),
        ("status / pass / fail / pass", 3, 1, 0),
        ("Total,Passed,Failed,Blocked,Not run / 100,80,2,11,7", 82, 2, 18),
        ("executed,passed,failed,skipped / 90,88,2,10", 90, 2, 10),
        ("tests,executed,failures / 100,60,2", 60, 2, 40),
        ("tests,failures,timeouts,flaky / 100,2,3,1", 100, 6, 0),
        ("passed,failed / 100,1", 101, 1, 0),
        ("n,failed / 100,1", 100, 1, 0),
        ("tests,failures,verdict / 100,1,fail", 100, 1, 0),
        ("id,passed,failed / a,1,0 / b,0,1", 2, 1, 0),
        ("id,n,failed / a,1000,0 / b,5000,1", 2, 1, 0),
        ("id,executed,failed / a,45000,0 / b,45001,1", 2, 1, 0),
        ("n,result / 1,pass / 2,fail", 2, 1, 0),
        ("subdomain,tests,failures / all,10,0 / all,10,0 / all,20,1", 40, 1, 0),
    ],
)
def test_only_tests_that_ran_are_counted_and_every_failure_is(read, text, ran, failed, skipped):
    assert totals(read(text)) == [[ran], [failed], [skipped]]


def test_populations_give_the_probabilities(read):
    counts = read("subdomain,population,tests,failures / a,30,5,0 / b,10,5,0")
    assert (counts.probabilities.tolist(), counts.sizes.tolist()) == ([0.75, 0.25], [30, 10])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tests,failures / 5,1 / 5,6", r"line 3: there are more failures \(6\) than tests \(5\)"),
        ("tests,passed / 5,6", "line 2: there are more"),
        ("tests,failures / 5,", "line 2"),
        ("tests,failures / 5, / 0,0", "line 2"),
        ("tests,failures / -5,0", "line 2"),
        ("tests,failures", "no rows"),
        ("t1,failed / t2,passed", "reads like a result"),
        ("tests,passed,failed / 100,80,2", "line 2: 80 passed, 2 failed and 0 skipped do not add"),
        ("subdomain,passed / a,100", "'100' under 'passed' is not an outcome"),
        ("tests,failed % / 50,100", "holds percentages"),
        ("result,count / pass,98 / fail,2", "'count' may or may not say how many tests"),
        ("n,failed / 1000,0 / 5000,1", "'n' may or may not say how many tests"),
        ("subdomain,tests,failures / Total,30,0 / a,10,0 / b,20,0", "line 2: 'Total' looks like"),
        ("subdomain,tests,failures / a,1,0 / b,2,0 / ab total,3,0 / c,5,0", "line 4: .* the sum"),
        ("subdomain,probability,tests,failures / a,0.8,1,0 / b,0.1,1,0", "add up to 0.9, not 1"),
        ("subdomain,probability,tests,failures / a,0.5,1,0 / a,0.5,1,0", "line 3: .* repeated"),
        ("subdomain,probability,failed / a,1,0 / a,0.5,0", "line 3: .* another probability"),
        ("subdomain,tests,failures / ,1,0", "line 2: the subdomain has no name"),
        ("tests,failures,cost / 1,0,-1", "line 2: the cost is negative"),
        ("tests,failures,population / 5,0,4", "more tests than the population"),
        ("id,weight,failed / a,1,0 / b,9,1", "unequal weights"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "tests", "failures"),
    [
        ("subdomain,tests,failures / mean,100,0 / sum,100,7", [100, 100], [0, 7]),
        ("subdomain,probability,tests,failures / mean,0.5,9,0 / sum,0.5,9,0", [9, 9], [0, 0]),
        (
            "subdomain,probability,tests,failures / sum,0.5,8,0 / min,0.25,4,0 / max,0.25,4,1",
            [8, 4, 4],
            [0, 0, 1],
        ),
    ],
)
def test_a_subdomain_named_sum_is_no_row_of_totals(read, text, tests, failures):
    assert totals(read(text))[:2] == [tests, failures]
