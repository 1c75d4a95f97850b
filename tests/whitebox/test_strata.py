import math
import pickle

import numpy as np
import pytest
from conditions import conditions
from scipy import stats

from failbound.profile.distributions import Choice, Integer, Named, Normal, Series, Uniform
from failbound.profile.inputs import Independent
from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass, Weigher
from failbound.whitebox.strata.conditioned import Conditioned
from failbound.whitebox.strata.division import MOST_STRATA, divided
from failbound.whitebox.strata.encoding import Part, decoded, encoded
from failbound.whitebox.terms import apply
from failbound.whitebox.variables import length_of, variable_for

INPUTS = {"x": Uniform(0, 1), "y": Uniform(0, 1), "n": Integer(1, 100)}


def part(source):
    tried = conditions(source, **INPUTS)
    mass = Weigher().weigh(tried)
    return Part(tried, mass.estimate if mass.method == "exact" else None)


def test_joined_paths_are_drawn_in_proportion_to_their_true_masses():
    sources = ["n <= 2", "n > 50 and abs(x - y) < 0.01", "n == 7 and x*x + y*y < 1", "x == y"]
    inputs = Conditioned(Independent(INPUTS), [part(each) for each in sources])
    n = inputs.draw(np.random.default_rng(1), 20_000)["n"]
    masses = np.array([0.02, 0.5 * (1 - 0.99**2), 0.01 * math.pi / 4])
    seen = [(n <= 2).sum(), (n > 50).sum(), (n == 7).sum()]
    assert stats.chisquare(seen, 20_000 * masses / masses.sum()).pvalue > 1e-3
    assert 0.4 < (n[:500] <= 2).mean() < 0.65  # In random order, as any prefix may be used.


def test_another_process_draws_the_same_demands():
    inputs = Conditioned(Independent(INPUTS), [part("n % 7 == 3"), part("n == 1 and x * y > 0.9")])
    inputs.draw(np.random.default_rng(0), 50)
    first, second = (
        each.draw(np.random.default_rng(1), 99)
        for each in (inputs, pickle.loads(pickle.dumps(inputs)))
    )
    assert all(first[name].tolist() == second[name].tolist() for name in INPUTS)


def test_stored_conditions_still_bind_lists_and_chosen_objects():
    items, things = Series(Integer(0, 9), Integer(0, 5)), Choice((object(), object()))
    given = (
        apply("==", length_of("a", items), 3),
        apply(">", variable_for("a[1]", items.item), 7),
        apply("==", variable_for("b", things), 1),
    )
    (parts,) = decoded(encoded([[Part(given, 1 / 60)]]))
    drawn = Conditioned(Independent({"a": items, "b": Choice(("p", "q"))}), parts).draw(
        np.random.default_rng(0), 300
    )
    assert {(len(a), a[1]) for a in drawn["a"]} == {(3, 8), (3, 9)}
    assert {a[0] for a in drawn["a"]} == set(range(10))
    assert set(drawn["b"]) == {"q"}


def test_conditions_survive_a_store_unchanged():
    inputs = {
        "g": Named("gamma", (2,), {"scale": 3}),
        "z": Normal(0, 1),
        "w": Choice((1, 5), (1, 2)),
    }
    tried = conditions(f"g * z < 1e999 and w + {10**30} != 1 and not z / -0.0 > 1.0", **inputs)
    assert decoded(encoded([[Part(tried, None)], []])) == [[Part(tried, None)], []]


def test_a_path_that_no_draw_finds_is_not_drawable():
    assert not Conditioned(Independent(INPUTS), [part("x == y")]).drawable


def test_many_open_paths_are_joined_into_few_strata():
    whole = [
        Path(0, (), Mass.exactly(1 / 128), status) for status in ["open"] * 100 + ["proved"] * 28
    ]
    strata = divided(whole)
    assert len(strata) == MOST_STRATA + 1
    assert sum(each.mass.ratio for each in strata) == 100 / 128


def test_paths_with_loose_masses_take_what_the_others_leave():
    loose = [
        Path(0, (), Mass.between(0.0, 0.7), status) for status in ("open", "open", "unexplored")
    ]
    (stratum,) = divided([Path(0, (), Mass.exactly(0.25), "proved"), *loose])
    assert (stratum.mass.likely_lower, stratum.mass.likely_upper) == pytest.approx((0.75, 0.75))
