import itertools

import numpy as np
import pytest
from montecarlo import covers

from failbound import Campaign, load_profile
from failbound.api.estimate import estimate
from failbound.api.report import findings_of, read_result
from failbound.api.sensitivity import sensitivity
from failbound.designs.goal import Goal
from failbound.errors import InputError

NAMES = ["common", "rare"]


def profile(*probabilities):
    return {"subdomain": NAMES, "probability": probabilities}


def counts(tests, failures, probabilities=(0.9, 0.1)):
    return profile(*probabilities) | {"tests": list(tests), "failures": list(failures)}


def test_the_worst_bound_is_the_largest_over_the_profiles_within_the_error():
    tests, failures = [9000, 500], [1, 4]
    found = estimate(counts(tests, failures), profile_error="50%").sensitivity.wrong_profile
    uppers = [
        estimate(counts(tests, failures, (1 - rare, rare)), profile_error=0).upper
        for rare in np.linspace(0.05, 0.15, 5)
    ]
    assert found.upper == pytest.approx(max(uppers))


def test_at_the_tolerated_error_the_target_is_met_and_just_beyond_it_is_not():
    def under(error):
        found = estimate(counts([9000, 500], [1, 4]), target=0.0025, profile_error=error)
        return found.sensitivity.wrong_profile

    tolerated = under(0.1).tolerated_error
    assert 0 < tolerated < 1
    assert under(tolerated).target_met
    assert not under(1.01 * tolerated).target_met


def test_fixed_counts_under_another_profile_are_as_if_it_had_been_given():
    found = estimate(counts([90, 50], [1, 4]), other_profile=profile(0.3, 0.7))
    direct, other = estimate(counts([90, 50], [1, 4], (0.3, 0.7))), found.sensitivity.other_profile
    assert other.estimate == pytest.approx(0.3 / 90 + 0.7 * 4 / 50)
    assert (other.lower, other.upper) == pytest.approx((direct.lower, direct.upper))


@pytest.mark.parametrize("design", ["stratified", "operational"])
def test_a_subdomain_that_only_the_other_profile_has_counts_as_wholly_failing(design):
    other = {"subdomain": [*NAMES, "new"], "probability": [0.72, 0.08, 0.2]}
    found = estimate(counts([900, 100], [0, 0]), design=design, other_profile=other)
    assert found.sensitivity.other_profile.upper == pytest.approx(0.2 + 0.8 * (1 - 0.05**0.001))
    assert "new: counted as wholly failing" in str(found)


def test_a_profile_with_other_names_is_refused():
    with pytest.raises(InputError, match="shares no subdomain"):
        estimate(counts([9, 1], [0, 0]), other_profile={"subdomain": ["x"], "probability": [1]})


@pytest.mark.parametrize("design", ["stratified", "operational"])
def test_the_bounds_cover_under_a_wrong_profile_and_the_plain_bound_does_not(design):
    rng, theta = np.random.default_rng(4), np.array([0.002, 0.3])
    runs = []
    for _ in range(100):
        tests = rng.multinomial(2000, [0.9, 0.1]) if design == "operational" else [1800, 200]
        table = counts(tests, rng.binomial(tests, theta))
        options = {"profile_error": 0.3, "other_profile": profile(0.5, 0.5)}
        runs.append(estimate(table, design=design, **options))
    worst, other = theta @ [0.87, 0.13], theta.mean()
    assert covers([run.sensitivity.wrong_profile.upper >= worst for run in runs], 0.95)
    assert covers([run.sensitivity.other_profile.upper >= other for run in runs], 0.95)
    assert covers([run.sensitivity.other_profile.lower <= other for run in runs], 0.95)
    assert not covers([run.upper >= worst for run in runs], 0.95)


GENERATED = {
    "subdomain": [{"name": "common", "probability": 0.9}, {"name": "rare", "probability": 0.1}]
}


def finish(source, store, fails, **goal):
    with Campaign(load_profile(source), store=store, **goal) as campaign:
        while demands := campaign.ask(60):
            for demand in demands:
                campaign.tell(demand, failed=bool(fails(demand)))
        return campaign.result()


def test_a_campaigns_bounds_cover_under_other_profiles_although_it_stopped_on_its_outcomes():
    rng, theta = np.random.default_rng(6), {"common": 0.01, "rare": 0.5}
    near, far = 0.81 * 0.01 + 0.19 * 0.5, 0.2 * 0.01 + 0.8 * 0.5
    held = []
    for seed in range(40):
        result = finish(
            GENERATED, None, lambda d: rng.random() < theta[d.subdomain], margin=0.04, seed=seed
        )
        findings = findings_of(result, load_profile(GENERATED), Goal(margin=0.04))
        small = sensitivity(findings, profile_error=0.9, other_profile=profile(0.81, 0.19))
        large = sensitivity(findings, profile_error=None, other_profile=profile(0.2, 0.8))
        held.append(
            (
                small.wrong_profile.upper >= near,
                small.other_profile.upper >= near,
                large.other_profile.lower <= far <= large.other_profile.upper,
                result.upper >= near,
            )
        )
    assert large.other_profile.method == "likelihood-set"
    assert [covers(hits, 0.95) for hits in zip(*held, strict=True)] == [True, True, True, False]


def test_counts_that_followed_scores_are_not_taken_for_a_sample(tmp_path):
    rows = list(itertools.product(NAMES, range(400)))
    pool = {
        "id": [f"{name}{i}" for name, i in rows],
        "subdomain": [name for name, _ in rows],
        "weight": [9 if name == "common" else 1 for name, _ in rows],
        "score": [i % 2 for _, i in rows],
    }
    result = finish(pool, tmp_path / "s.db", lambda _: False, budget=100, seed=1)
    found = read_result(tmp_path / "s.db", other_profile=profile(0.5, 0.5))
    other = found.sensitivity.other_profile
    assert (other.method, other.estimate) == ("rescaled", None)
    assert other.upper == pytest.approx(5 * result.upper)


def test_report_shows_the_worst_bound(cli, tmp_path):
    result = finish(GENERATED, tmp_path / "s.db", lambda _: False, target=0.05, seed=1)
    found = cli("report", "s.db", "--profile-error", "20%", "--json").json
    assert found["sensitivity"]["wrong_profile"]["upper"] == pytest.approx(1.2 * result.upper)
    assert "off by up to 20%" in str(read_result(tmp_path / "s.db", profile_error=0.2))
