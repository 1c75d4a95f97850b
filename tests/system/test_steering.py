import numpy as np
import pytest
from montecarlo import covers

from failbound.api.run import run
from failbound.api.system import assess_system
from failbound.campaign.campaign import Campaign
from failbound.designs.goal import Goal
from failbound.errors import InputError
from failbound.files.study import load_profile
from failbound.system.evidence import Runnable
from failbound.system.model import Branch, Call, Loop, Part, Scenario, Series, Service, System
from failbound.system.reckoning import Reckoning
from failbound.system.rig import Rig, Seen
from failbound.system.steering import steer


class Coins(Rig):
    def __init__(self, parts, rates, seed):
        self.parts, self.rates, self.rng = parts, rates, np.random.default_rng(seed)
        self.tests, self.failures = np.zeros((2, len(parts)), dtype=int)

    def run(self, counts):
        self.tests += counts
        self.failures += self.rng.binomial(counts, self.rates)
        return True

    def seen(self):
        return [Seen(n, f, 0, n, f) for n, f in zip(self.tests, self.failures, strict=True)]


def steered(rates, goal, seed, watch=None):
    """A demand uses the first part four times, and the second once in ten."""
    parts = [Part((name,), Runnable()) for name in "ab"]
    steps = Loop(parts[0], (4,)), Branch((parts[1], Series()), (0.1, 0.9))
    system = System(
        scenarios=(Scenario("", 1.0, Call("s")),), services={"s": Service(behaviour=Series(steps))}
    )
    rig = Coins(parts, rates, seed)
    return steer(Reckoning(system, goal.alpha), [rig], goal, watch), rig


def test_the_bounds_hold_when_tests_are_steered_and_stopped_at_the_target():
    rates = 0.02, 0.3
    truth = 1 - 0.98**4 * 0.97
    goal = Goal(target=truth, budget=150, confidence=0.8)
    runs = [steered(rates, goal, seed)[0].figures.bounds for seed in range(70)]
    assert covers([run.upper > truth for run in runs], 0.8)
    assert covers([run.lower <= truth for run in runs], 0.8)
    assert not covers([run.estimate > truth for run in runs], 0.8)


def test_tests_go_where_the_use_is_and_cost_no_more_than_one_campaign():
    tested, rig = steered((0, 0), Goal(target=1e-3), 0)
    assert tested.verdict == "met"
    assert rig.tests[0] / rig.tests[1] == pytest.approx(40, rel=0.05)
    assert 1 < rig.tests.sum() / (4.1 * -np.log(0.05) / 1e-3) < 1.3


def test_a_part_that_fails_gets_more_than_its_share():
    tested, rig = steered((0, 0.05), Goal(target=0.008), 0)
    assert tested.verdict == "met"
    assert rig.tests[0] / rig.tests[1] < 10


def test_a_margin_is_reached():
    tested, _ = steered((0.02, 0.3), Goal(margin=0.02), 0)
    bounds = tested.figures.bounds
    assert bounds.upper - 0.02 <= bounds.estimate <= bounds.lower + 0.02
    assert bounds.lower < 1 - 0.98**4 * 0.97 < bounds.upper


@pytest.fixture
def study(write):
    write(
        "rare.py",
        """
        from pathlib import Path
        def work(n):
            Path("called").touch()
            assert n != 7
        """,
    )
    text = '[subject]\nfunction = "rare:work"\n[[subdomain]]\ninputs.n = { int = [1, 200] }\n'
    return write("study.toml", text)


def alone(*others, node=None, **keys):
    services = [{"name": "s", **keys}, *others]
    if node is None:
        return {"entry": "s", "service": services}
    placed = [{**each, "node": "a"} for each in services]
    return {"entry": "s", "service": placed, "node": [{"name": "a", "availability": node}]}


def test_a_study_is_tested_until_the_target_is_decided(study):
    met = assess_system(alone(study=str(study), node=0.99), target=0.03, seed=1)
    assert met.verdict == "met"
    assert met.lower <= 1 - 0.99 * 0.995 <= met.upper <= 0.03
    missed = assess_system(alone(study=str(study), node=0.99), target=0.011, seed=1, workers=2)
    assert missed.verdict == "missed"
    assert {each.inputs["n"] for each in missed.failing} == {7}


def test_no_code_runs_when_the_environment_alone_misses(study):
    result = assess_system(alone(study=str(study), node=0.9), target=0.05)
    assert (result.verdict, result.tests) == ("missed", 0)
    assert "nodes and links alone" in str(result).splitlines()[0]
    assert not (study.parent / "called").exists()


def test_testing_stops_early_when_other_evidence_is_too_weak(study):
    weak = {"name": "weak", "tests": 10, "failures": 0}
    result = assess_system(alone(weak, study=str(study), calls=["weak"]), target=0.05, seed=1)
    assert result.verdict == "undecided"
    assert result.tests < 1100
    assert next(each.more_tests for each in result.services if each.name == "weak") > 50


def test_a_pool_runs_each_test_at_most_once(write):
    rows = "".join(f"t{n},{n + 1},{int(n == 9)}\n" for n in range(10))
    result = assess_system(alone(study=str(write("pool.csv", f"id,weight,failed\n{rows}"))), seed=1)
    assert result.tests == 10
    assert (result.lower, result.upper) == pytest.approx((10 / 55, 10 / 55))


@pytest.fixture
def pool(write):
    rows = "".join(f"t{n},{'ab'[n % 2]},{int(n % 40 == 0)}\n" for n in range(4000))
    return write("pool.csv", f"id,subdomain,failed\n{rows}")


@pytest.mark.parametrize("design", ["auto", "operational", "stratified", "pst", "acsts"])
def test_a_store_is_read_at_its_share_of_alpha(pool, design):
    store = pool.parent / "run.db"
    made = run(pool, design=design, budget=400, seed=1, store=store)
    assert assess_system(alone(store=str(store))).upper == pytest.approx(made.upper)
    stricter = assess_system(alone(store=str(store)), confidence=0.975)
    assert stricter.upper > made.upper * 1.02

    other = {"name": "other", "tests": 10**15, "failures": 0}
    shared = assess_system(alone(other, store=str(store), calls=["other"]))
    assert shared.upper == pytest.approx(stricter.upper, rel=1e-4)


def test_a_campaign_keeps_its_coverage_when_read_at_a_higher_confidence(pool):
    profile, runs = load_profile(pool), []
    for seed in range(60):
        campaign = Campaign(profile, budget=200, confidence=0.5, seed=seed)
        while demands := campaign.ask(100):
            for demand in demands:
                campaign.tell(demand, failed=int(demand.test[1:]) % 10 == 0)
        runs.append((campaign.result().upper, campaign._ledger.design.bounds_at(0.02).upper))
    assert covers([reread >= 0.1 for _, reread in runs], 0.98)
    assert not covers([made >= 0.1 for made, _ in runs], 0.98)


def test_a_white_box_store_is_read_at_its_share_and_matched_to_its_study(study):
    store = study.parent / "run.db"
    made = run(study, design="whitebox", budget=200, seed=1, store=store)
    system = alone(store=str(store), study=str(study))
    assert assess_system(system).upper == pytest.approx(made.upper)
    assert assess_system(system, confidence=0.99).upper > made.upper * 1.1


def test_an_interrupt_leaves_a_valid_result():
    def interrupt(status):
        if status.demands > 100 and not seen:
            seen.append(status.demands)
            raise KeyboardInterrupt

    seen = []
    tested, rig = steered((0, 0), Goal(target=1e-6), 0, interrupt)
    assert (tested.verdict, tested.ending, [rig.tests.sum()]) == ("undecided", "interrupted", seen)


def test_a_store_from_a_different_study_is_refused(study):
    store = study.parent / "run.db"
    made = run(study, budget=50, seed=1, store=store)
    system = alone(store=str(store), study=str(study))
    assert assess_system(system).upper == pytest.approx(made.upper)
    with pytest.raises(InputError, match="different study"):
        assess_system(alone(store=str(store), function="rare:other"))
    study.write_text(study.read_text().replace("200", "300"))
    with pytest.raises(InputError, match="different study"):
        assess_system(system)


def test_a_confidence_beyond_that_of_the_paths_probabilities_is_refused():
    with pytest.raises(InputError, match=r"known only at a confidence of 0\.999999:"):
        Reckoning(System(scenarios=(), services={}), alpha=1e-7, doubt=1e-6)
