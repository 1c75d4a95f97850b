"""The white-box design alone: its findings are written out, and its outcomes simulated."""

import numpy as np
import pytest
from montecarlo import covers

from failbound.campaign.campaign import Campaign
from failbound.designs import findings as found
from failbound.designs.batch import Outcomes
from failbound.designs.findings import Decided, Findings, Share
from failbound.designs.goal import Goal
from failbound.designs.whitebox import Whitebox
from failbound.errors import InputError
from failbound.profile.model import Profile, Subdomain
from failbound.result import plain

RUNS = 60
NONE = Share()


def exactly(share):
    return Share(share, share, share)


def design_of(strata, goal, *, fails=NONE, skipped=NONE, unreachable=NONE, cost=None, doubt=0.0):
    findings = Findings(
        decided=[Decided(cost or 1.0, NONE, fails, skipped, unreachable)],
        tested=[found.Tested(f"s{i}", "all", 1, None, "", each) for i, each in enumerate(strata)],
        paths={},
        witnesses=[],
        doubt=doubt,
    )
    shares = [each.upper for each in strata] or [1.0]
    subdomains = (Subdomain(f"s{i}", p / sum(shares), cost=cost) for i, p in enumerate(shares))
    return Whitebox(Profile(tuple(subdomains)), goal, findings=plain(findings))


def finished(design, rates, seed=0, skips=0.0):
    rng = np.random.default_rng(seed)
    while design.verdict() is None:
        batch = design.pick(min(max(design.batch_size(), design.limit // 6), design.room), rng)
        design.accept(batch)
        skipped = rng.binomial(batch.counts, skips)
        failures = rng.binomial(batch.counts - skipped, np.array(rates)[batch.subdomains])
        design.observe(batch, Outcomes(failures, skipped))
    return design


def bounds_of(strata, rates, skips=0.0, **decided):
    goal = Goal(budget=3000, confidence=0.9)
    return [
        finished(design_of(strata, goal, **decided), rates, seed, skips).evidence().bounds
        for seed in range(RUNS)
    ]


@pytest.mark.parametrize("masses", [(0.012, 0.003), (0.008, 0.001)])
def test_bounds_cover_wherever_the_masses_lie_within_theirs(masses):
    rates, truth = (0.2, 0.5), 1e-4 + 0.2 * masses[0] + 0.5 * masses[1]
    strata = [Share(0.01, 0.008, 0.012), Share(0.002, 0.001, 0.003)]
    bounds = bounds_of(strata, rates, fails=exactly(1e-4))
    assert covers((truth <= each.upper for each in bounds), 0.9)
    assert covers((truth >= each.lower for each in bounds), 0.9)


def test_bounds_that_took_estimated_masses_as_exact_would_not_cover():
    bounds = bounds_of([exactly(0.01), exactly(0.002)], (0.2, 0.5))
    assert not covers((each.upper >= 0.2 * 0.012 + 0.5 * 0.003 for each in bounds), 0.9)


def test_skipped_paths_and_skipped_tests_leave_the_population():
    bounds = bounds_of([exactly(0.4)], [0.1], 0.5, fails=exactly(0.05), skipped=exactly(0.3))
    truth = (0.05 + 0.2 * 0.1) / (1 - 0.3 - 0.2)
    assert covers((each.lower <= truth for each in bounds), 0.9)
    assert covers((truth <= each.upper for each in bounds), 0.9)
    assert np.mean([each.estimate for each in bounds]) == pytest.approx(truth, rel=0.01)


def test_tests_needed_shrink_with_the_open_mass():
    design = design_of([exactly(1e-6)], Goal(target=1e-9, confidence=0.99))
    rng = np.random.default_rng(0)
    while design.verdict() is None:
        design.accept(batch := design.pick(design.batch_size(), rng))
        design.observe(batch, Outcomes(0 * batch.counts, 0 * batch.counts))
    assert design.verdict() == "met"
    assert 4603 <= design.tally.total < 1.25 * 4603  # The exact plan for 1e-3 at 99%.


@pytest.mark.parametrize(
    ("strata", "fails", "verdict", "upper"),
    [
        ([], 0.0, "met", 0.0),
        ([], 2e-9, "missed", 2e-9),
        ([exactly(5e-10)], 2e-10, "met", 7e-10),
        ([exactly(0.5)], 0.25, "missed", 0.75),
    ],
)
def test_the_paths_alone_can_settle_a_target(strata, fails, verdict, upper):
    design = design_of(strata, Goal(target=1e-9), fails=exactly(fails))
    assert design.verdict() == verdict
    assert design.evidence().bounds.lower == fails
    assert design.evidence().bounds.upper == pytest.approx(upper, rel=1e-9, abs=0)


def test_paths_that_cannot_be_drawn_from_count_as_failing():
    design = design_of([], Goal(target=1e-9), unreachable=Share(0.0, 0.0, 1e-6))
    assert (design.verdict(), design.evidence().bounds.upper) == ("undecided", 1e-6)


def test_a_margin_is_met_on_the_whole_probability():
    design = finished(design_of([exactly(0.01)], Goal(margin=1e-3), fails=exactly(0.2)), [0.3])
    bounds = design.evidence().bounds
    assert design.verdict() == "met"
    assert 0.201 < bounds.lower < 0.203 < bounds.upper < 0.205


def test_cost_weighs_the_failing_paths_and_the_tests():
    design = design_of([exactly(0.01)], Goal(cost_target=0.5), fails=exactly(0.002), cost=100.0)
    cost = finished(design, [0.1]).evidence().cost
    assert design.verdict() == "met"
    assert 0.2 <= cost.lower < 100 * (0.002 + 0.01 * 0.1) < cost.upper <= 0.5


def test_the_doubt_in_the_masses_is_taken_from_the_confidence():
    goal = Goal(budget=600, confidence=0.9)
    sure, doubtful = (finished(design_of([exactly(0.1)], goal, doubt=d), [0]) for d in (0, 0.04))
    assert doubtful.evidence().bounds.upper > 1.1 * sure.evidence().bounds.upper
    with pytest.raises(InputError, match="lower it"):
        design_of([exactly(0.1)], goal, doubt=0.1)


def test_a_campaign_without_a_function_says_what_to_use():
    with pytest.raises(InputError, match=r"failbound\.assess"):
        Campaign(Profile((Subdomain("all", 1.0),)), design="whitebox")
