import importlib.util
import itertools

import numpy as np
import pytest

from failbound.api.paths import explore_paths
from failbound.errors import InputError

SOURCE = """
    print("imported")

    def price(quantity, member):
        if quantity > 90:
            if member:
                return 1 // 0
            print(quantity)
        if quantity > 1000:
            return 0
        return quantity
"""
STUDY = """
    [subject]
    function = "shop:price"

    [[subdomain]]
    name = "retail"
    probability = 0.8
    inputs.quantity = { int = [1, 100] }
    inputs.member = { choice = [true, false], weights = [1, 3] }

    [[subdomain]]
    name = "samples"
    probability = 0.2
    inputs.quantity = { int = [1, 5] }
    inputs.member = { choice = [false] }
"""


@pytest.fixture
def study(write):
    write("shop.py", SOURCE)
    return write("study.toml", STUDY)


def test_masses_are_shares_of_all_demands(study):
    result = explore_paths(study)
    assert (result.proved, result.fails, result.open) == pytest.approx((0.92, 0.02, 0.06))
    assert (result.lower, result.upper) == pytest.approx((0.02, 0.08))
    assert sum(path.probability for path in result.paths) == pytest.approx(1)
    (failing,) = [path for path in result.paths if path.status == "fails"]
    assert failing.condition == "member == True and quantity > 90"
    assert failing.lines == {"shop.py": [4, 5, 6]}
    assert eval(failing.condition, failing.witness)


def test_skipped_demands_do_not_count_as_passes(write):
    source = "import failbound\ndef f(n):\n    if n > 20:\n        raise failbound.Skip\n"
    write("picky.py", source + "    assert n > 1\n    if n == 2:\n        print()\n")
    subdomain = '[[subdomain]]\nname = "all"\nprobability = 1\ninputs.n.int = [1, 100]'
    result = explore_paths(write("study.toml", f'subject.function = "picky:f"\n{subdomain}'))
    assert (result.fails, result.skipped) == pytest.approx((0.01, 0.8))
    assert (result.lower, result.upper) == pytest.approx((1 / 20, 2 / 20))
    assert "probability at least 0.05," in " ".join(str(result).split())


def test_a_line_after_an_open_path_has_a_range_and_a_dead_line_is_listed(study):
    result = explore_paths(study)
    lines = {each.line: (each.probability, each.upper) for each in result.lines}
    assert lines[5] == pytest.approx((0.08, 0.08))
    assert lines[9] == pytest.approx((0, 0.06))
    assert lines[10] == pytest.approx((0.92, 0.98))
    branches = {each.branch: each.probability for each in result.branches if each.line == 5}
    assert branches == pytest.approx({True: 0.02, False: 0.06})


def test_lines_can_be_asked_for_by_number_or_with_their_file(study):
    assert [each.line for each in explore_paths(study, lines=[5, "shop.py:6"]).lines] == [5, 6]
    with pytest.raises(InputError, match=r"no statement .* line op.py:5: choose from shop.py:4"):
        explore_paths(study, lines=["op.py:5"])


def test_the_command_prints_one_json_object_whatever_the_subject_prints(cli, study):
    done = cli("paths", study, "--json", "--html", "paths.html")
    assert done.status == 0
    assert {path["status"] for path in done.json["paths"]} == {"proved", "fails", "open"}
    assert done.json["unexplored"] == 0
    assert "Path mass by status" in study.with_name("paths.html").read_text()


def test_the_report_leads_with_what_fails_and_says_why_a_path_is_open(study):
    report = " ".join(str(explore_paths(study)).split())
    assert "shop:price fails with probability at least 0.02, on 1 path; 6% of demands" in report
    assert "print is not followed" in report
    assert "failbound replay" in report


def test_a_subject_that_is_not_a_function_is_refused(write):
    study = write("study.toml", STUDY.replace('function = "shop:price"', 'command = ["true"]'))
    with pytest.raises(InputError, match=r"study.toml: only a Python function has paths"):
        explore_paths(study)


@pytest.mark.parametrize(
    "option", [{"time_limit": 0}, {"threshold": 1}, {"target": 2}, {"seed": -1}]
)
def test_an_impossible_option_is_refused(study, option):
    with pytest.raises(InputError, match=next(iter(option)).replace("_", " ")):
        explore_paths(study, **option)


def test_a_local_function_with_assertions_is_explored():
    limit = 7

    def under_the_limit(n):
        if n >= limit:
            raise ValueError(n)
        assert n != 0

    subdomain = {"name": "all", "probability": 1, "inputs": {"n": {"int": [0, 9]}}}
    result = explore_paths({"subject": {"function": under_the_limit}, "subdomain": [subdomain]})
    assert (result.proved, result.fails) == pytest.approx((0.6, 0.4))


def test_a_witness_that_cannot_be_pickled_is_given_as_text():
    def applied(step, n):
        assert step(n)

    inputs = {"step": {"choice": [abs, lambda n: n - 5]}, "n": {"int": [1, 10]}}
    result = explore_paths({"subject": {"function": applied}, "inputs": inputs})
    (witness,) = [path.witness for path in result.paths if path.witness]
    assert (result.fails, witness["n"]) == (0.05, 5)
    assert "lambda" in witness["step"]


@pytest.mark.parametrize(
    "name", ["certified/study", "library/isleap", "library/bisect", "library/colorsys"]
)
def test_the_correct_examples_are_proved_in_full(examples, name):
    result = explore_paths(examples / "whitebox" / f"{name}.toml", time_limit=600)
    assert {path.status for path in result.paths} == {"proved"}
    assert (result.proved, result.upper) == (1, 0)


def test_the_needle_example_fails_once_in_a_billion(examples):
    result = explore_paths(examples / "whitebox/needle/study.toml", time_limit=600)
    assert result.lower == result.upper == 1e-9
    assert [path.witness for path in result.paths if path.witness] == [{"now": 999_999_999}]


def test_the_collision_example_has_the_failure_probability_that_direct_counting_gives(examples):
    folder = examples / "whitebox/collision"
    spec = importlib.util.spec_from_file_location("rule_set", folder / "advisory.py")
    spec.loader.exec_module(advisory := importlib.util.module_from_spec(spec))

    def failing(altitudes, reach, distances, closings, climbing):
        """Each input is cut where either rule set could change its answer."""
        distance, closing = np.ogrid[: distances + 1, closings[0] : closings[1] + 1]
        slow, close = distance > 25 * closing, (distance > 550) & (distance <= 600)
        encounters = {(575, 0): (slow & close).mean(), (0, 0): (~slow | (distance <= 550)).mean()}
        cells = itertools.product(
            shares(altitudes, (1100, 1101, 39_000)),
            shares((-reach, reach), (-699, 0, 1, 100, 700)),
            encounters.items(),
            [(True, climbing), (False, 1 - climbing)],
        )
        return sum(
            p * q * r * s
            for (altitude, p), (above, q), (encounter, r), (climbs, s) in cells
            if advisory.rules(*(inputs := (altitude, above, *encounter, climbs)))
            != advisory.faulty_rules(*inputs)
        )

    expected = 0.8 * failing((10_000, 41_000), 4000, 30_000, (-300, 500), 0.1)
    expected += 0.2 * failing((500, 10_000), 2000, 10_000, (-100, 250), 0.5)
    result = explore_paths(folder / "study.toml", time_limit=600)
    assert (result.lower, result.upper) == pytest.approx((expected, expected), rel=1e-9)


def shares(ends, cuts):
    starts = [ends[0], *(cut for cut in cuts if ends[0] < cut <= ends[1]), ends[1] + 1]
    return [(a, (b - a) / (ends[1] - ends[0] + 1)) for a, b in itertools.pairwise(starts)]
