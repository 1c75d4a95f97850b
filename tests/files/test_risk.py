import json

import numpy as np
import pytest
from scipy.stats import binom

from failbound import Campaign, load_profile, run
from failbound.errors import InputError
from failbound.files.matching import match_components, match_tests
from failbound.files.risk import apply_risks

POOL = load_profile({"id": ["a::1", "a::2", "b::3", "b::4"], "subdomain": list("aabb")})
NAMES = ("billing", "search", "login")
STUDY = load_profile({"subdomain": [{"name": name, "probability": 1 / 3} for name in NAMES]})


def report(tests, failing=(), timestamp=""):
    cases = (
        '<testcase classname="{}" name="{}">{}</testcase>'.format(
            *test.split("::"), "<failure/>" * (test in failing)
        )
        for test in tests
    )
    return f'<testsuite timestamp="{timestamp}">{"".join(cases)}</testsuite>'


def test_a_failure_raises_its_test_most_and_then_its_neighbours(write):
    history = write("r.xml", report(POOL.tests.ids, failing=["a::1"]))
    profile, notes = apply_risks(POOL, [history])
    first, neighbour, *others = profile.tests.score
    assert first > neighbour > max(others) > 0
    assert "4 of the pool's 4 tests" in notes[0]
    assert profile.tests.mass.tolist() == POOL.tests.mass.tolist()


def test_a_recent_failure_weighs_more_whatever_the_files_are_called(write, tmp_path):
    write("a.xml", report(POOL.tests.ids, ["a::1"], "2025-02-01T00:00:00"))
    write("b.xml", report(POOL.tests.ids, ["a::2"], "2025-01-01T00:00:00"))
    scores = apply_risks(POOL, [tmp_path])[0].tests.score
    assert scores[0] > scores[1]


@pytest.mark.parametrize("profile", [POOL, STUDY])
def test_an_earlier_store_points_to_what_failed(tmp_path, profile):
    with Campaign(profile, budget=60, seed=1, store=tmp_path / "old.db") as campaign:
        while demands := campaign.ask():
            for each in demands:
                campaign.tell(each, failed=each.id == "a::2" or each.subdomain == "search")
    steered, _ = apply_risks(profile, [tmp_path / "old.db"])
    assert np.argmax(steered.tests.score if profile is POOL else steered.risks) == 1


def test_components_give_risks_and_what_does_not_match_is_reported(write):
    risks = {"Billing": 3, "src/search/index.py": 1, "login": None, "printing": 9}
    document = {
        "models": [{"name": "a"}],
        "components": [{"name": k, "risk": v} for k, v in risks.items()],
    }
    profile, (note,) = apply_risks(STUDY, [write("growth.json", json.dumps(document))])
    assert profile.risks == pytest.approx([1.5, 0.5, 1])
    assert "match no subdomain: printing" in note
    assert "get the mean: login" in note


def test_a_table_of_scores_fills_its_gaps_with_the_mean():
    profile, _ = apply_risks(POOL, [{"id": ["a::1", "b::3"], "score": [3, 1]}])
    assert profile.tests.score == pytest.approx([1.5, 1, 0.5, 1])


def test_a_source_that_matches_nothing_changes_nothing_and_says_so(write):
    profile, (note,) = apply_risks(POOL, [write("r.xml", report(["x::y"], ["x::y"]))])
    assert set(profile.tests.score) == {1}
    assert note.startswith("No risks were taken")


def test_a_file_without_risks_is_refused(write):
    with pytest.raises(InputError, match="holds no risks"):
        apply_risks(
            STUDY,
            [write("g.json", '{"models": [{"name": "a", "status": "fitted"}], "components": []}')],
        )


def test_a_history_finds_more_failures_with_the_same_budget(write):
    tests = [f"c::t{n}" for n in range(1000)]
    pool = {"id": tests, "failed": [n % 50 == 0 for n in range(1000)]}
    history = write("r.xml", report(tests, set(tests[::50])))
    found = sum(run(pool, budget=100, seed=seed, risk=history).failures for seed in range(5))
    assert found > binom.isf(1e-3, 500, 0.02)  # More than blind draws would find.


def test_a_bare_name_that_two_tests_share_matches_neither():
    assert match_tests(["a::x", "b::x", "a::y"], ["x", "y"]) == {"a::y": "y"}


def test_a_namesake_wins_over_a_partial_match():
    fitting = match_components(["client", "java client"], ["client", "com.JavaClientTest", "c"])
    assert fitting == {"client": ["client"], "com.JavaClientTest": ["java client"], "c": []}
