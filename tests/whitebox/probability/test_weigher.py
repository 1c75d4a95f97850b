import math
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from conditions import conditions
from hypothesis import given, settings
from hypothesis import strategies as st
from montecarlo import covers
from scipy import stats

from failbound.profile.distributions import Choice, Exponential, Integer, Named, Normal, Uniform
from failbound.whitebox.probability import Mass, Weigher, sampled, weigher
from failbound.whitebox.probability.divisors import divisors
from failbound.whitebox.terms import holds

N = 10**9
MILLION, BILLION = Integer(1, 10**6), Integer(1, N)
UNIT = Uniform(0, 1)


def weighed(source, **distributions):
    return Weigher().weigh(conditions(source, **distributions), precise=True)


def alike(size, distribution):
    return {f"x{i}": distribution for i in range(size)}


def joined(size, pattern="{}"):
    return " + ".join(pattern.replace("{}", f"x{i}") for i in range(size))


SMALL = {
    "x": Integer(-12, 9),
    "y": Integer(-3, 14),
    "w": Choice((-4, 0, 1, 2, 7), (0.1, 0.2, 0.2, 0.45, 0.05)),
}
numbers = st.integers(-9, 9)
terms = st.recursive(
    st.sampled_from("xxyyw"),
    lambda inner: st.one_of(
        st.builds("({} + {} * {})".format, inner, numbers, inner),
        st.builds(
            "({} {} {})".format, inner, st.sampled_from(["//", "%", "-"]), numbers.filter(bool)
        ),
        st.builds("({} {} {})".format, inner, st.sampled_from(["*", "-", "-", "+", "%"]), inner),
    ),
    max_leaves=4,
)
comparisons = st.one_of(
    st.builds("{} {} {}".format, terms, st.sampled_from(["<", ">=", "==", "!="]), terms | numbers),
    st.builds("{} {} (0, 3, -5)".format, terms, st.sampled_from(["in", "not in"])),
    st.builds("{} <= 2.5".format, terms),
)
sources = st.lists(comparisons, min_size=1, max_size=3).map(" and ".join)


def enumerated(source):
    """Each solution with its probability, by Python's own evaluation."""
    code, found = compile(source, "<condition>", "eval"), {}
    weights = dict(zip(SMALL["w"].values, (10, 20, 20, 45, 5), strict=True))
    for x, y, w in product(range(-12, 10), range(-3, 15), weights):
        try:
            if eval(code, {"x": x, "y": y, "w": w}):
                found[x, y, w] = Fraction(weights[w], 100 * 22 * 18)
        except ZeroDivisionError:
            pass
    return found


@pytest.mark.parametrize("method", ["as chosen", "no enumeration", "boxes alone"])
@settings(max_examples=80)
@given(sources)
def test_every_method_agrees_with_enumeration(method, source):
    truth, tried = sum(enumerated(source).values()), conditions(source, **SMALL)
    with pytest.MonkeyPatch.context() as patch:
        if method == "no enumeration":
            patch.setattr(weigher, "FEW_POINTS", 0)
        if method == "boxes alone":
            patch.setattr(weigher, "PRECISE_WORK", 0)
        region = Weigher().region(tried, precise=True)
    mass = region.mass
    assert mass.ratio == truth or (method == "boxes alone" and mass.lower <= truth <= mass.upper)
    if truth:
        columns = region.draw(np.random.default_rng(0), 20)
        for row in zip(*(column.tolist() for column in columns.values()), strict=True):
            assert eval(source, dict(zip(columns, row, strict=True)))


@pytest.mark.parametrize("limits", [{}, {"FEW_POINTS": 0}, {"QUICK_WORK": 0}])
@pytest.mark.parametrize(
    "source",
    [
        "x + 3 * w > y and x % 3 == 1 and y > 9",
        "x * w == y + 1",
        "x * y * w == 24",
        "(x + 1) % y == -1 and w > 0",
    ],
)
def test_draws_follow_the_profile_given_the_conditions(source, limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(weigher, name, value)
    chances = enumerated(source)
    drawn = Weigher().sample(conditions(source, **SMALL), np.random.default_rng(1), 6000)
    w, x, y = (column.tolist() for column in drawn.values())
    seen, total = Counter(zip(x, y, w, strict=True)), sum(chances.values())
    assert seen.keys() <= chances.keys()
    expected = [float(6000 * chance / total) for chance in chances.values()]
    assert stats.chisquare([seen[point] for point in chances], expected).pvalue > 1e-3


def test_draws_from_a_far_tail_follow_the_truncated_distribution():
    tried = conditions("x > 16 and t < 0.001", x=Normal(10, 1), t=Exponential(3))
    t, x = Weigher().sample(tried, np.random.default_rng(1), 3000).values()
    assert stats.kstest(x, stats.truncnorm(6, np.inf, 10).cdf).pvalue > 1e-3
    assert stats.kstest(t, stats.truncexpon(0.001 / 3, scale=3).cdf).pvalue > 1e-3


def test_draws_from_a_disc_are_uniform_in_area():
    tried = conditions("x*x + y*y <= 1", x=Uniform(-9, 9), y=Uniform(-2, 30))
    x, y = Weigher().sample(tried, np.random.default_rng(1), 4000).values()
    assert stats.kstest(x * x + y * y, "uniform").pvalue > 1e-3


def test_no_draws_come_from_an_empty_region():
    tried = conditions("x > 1.0 and x < 1.0000000000000002", x=Uniform(0, 2))
    assert Weigher().weigh(tried, precise=True).upper == 0
    assert [
        len(each) for each in Weigher().sample(tried, np.random.default_rng(0), 5).values()
    ] == [0]


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("x * y == 720720", 240),
        ("(x + 1) * (y - 3) == 999999937 * 2", 2),  # The large factor is prime.
        ("x * y == 998244353 * 999999937", 2),
        ("x * y + x == 720720", 239),
        ("x * x == y", 31622),
        ("x * x + y * y == 5 * 5 * 13 * 17 * 29 * 37", 48),  # Jacobi's two-square theorem
        ("x * x - y * y == 45045", 24),  # Half of its 48 divisors.
        ("x * x - 2 * y * y == 1", 12),  # Pell's: (3 + 2√2)ⁿ for n up to 12.
        ("y == 1 and 720730 % x == 10", 230),  # The divisors of 720720 above 10.
        ("x < 1024 and x ^ y == 99", 1022),
        ("x % 1000003 == 5 and x == y", 1000),
        ("x % 4 == 0 and x % 100 != 0 and y == 1", 240_000_000),
    ],
)
def test_needles_among_integers_are_counted_exactly(source, count):
    left, _, right = source.rpartition("== ")
    tried = conditions(f"{left}== {eval(right, {'y': 0}) or right}", x=BILLION, y=BILLION)
    weigher = Weigher()
    assert weigher.weigh(tried, precise=True).ratio == Fraction(count, N * N)
    drawn = weigher.sample(tried, np.random.default_rng(0), 10)
    rows = list(zip(*(column.tolist() for column in drawn.values()), strict=True))
    assert [holds(tried, dict(zip(drawn, row, strict=True))) for row in rows] == [True] * 10


def test_scattered_solutions_get_more_points(monkeypatch):
    less = {"STAGES": [(99, 1 << 17)] * 2, "IMPORTANCE_POINTS": 999, "LINES": 8, "LAST_WORK": 2**27}
    for name, value in less.items():
        monkeypatch.setattr(sampled, name, value)
    mass = weighed("(x ^ y) % 200 == 0", x=Integer(0, 2**20 - 1), y=Integer(0, 2**20 - 1))
    truth = 5243 / 2**20  # x ^ y is uniform.
    assert 0.9 * truth < mass.likely_lower < truth < mass.likely_upper < 1.1 * truth  # Or ± 25%.


def test_a_common_remainder_of_huge_numbers_is_sampled_as_it_stands(monkeypatch):
    monkeypatch.setattr(weigher, "QUICK_WORK", 0)
    far = Integer(10**20, 10**20 + 19)
    mass = Weigher().weigh(conditions("x % y == 4", x=far, y=far))
    assert 0.01 < mass.likely_lower <= 16 / 400 <= mass.likely_upper < 0.1  # x = y + 4


def test_digit_sums_are_counted_exactly():
    source = " + ".join(f"x // {10**place} % 10" for place in range(9)) + " == 40"
    ways = sum((-1) ** k * math.comb(9, k) * math.comb(48 - 10 * k, 8) for k in range(5))
    assert weighed(source, x=Integer(0, N - 1)).ratio == Fraction(ways, N)
    assert weighed(source, x=Integer(2, N - 2)).ratio == Fraction(ways, N - 3)


def test_conditions_on_remainders_are_counted_over_one_period():
    coprime = " and ".join(f"x % {prime} != 0" for prime in (2, 3, 5, 7, 11, 13, 17))
    assert weighed(coprime, x=Integer(1, 510510 * 999 + 1)).ratio == Fraction(
        92160 * 999 + 1, 510510 * 999 + 1
    )
    assert weighed("x * x % 1000003 == 4", x=BILLION).ratio == Fraction(1999, N)


def test_a_long_sum_of_weighted_choices_is_exact():
    mass = weighed(joined(16) + " > 24", **alike(16, Choice((0, 1, 2), (0.5, 0.3, 0.2))))
    assert mass.method == "exact"
    tail = np.polynomial.polynomial.polypow([0.5, 0.3, 0.2], 16)[25:].sum()
    assert mass.estimate == pytest.approx(tail, rel=1e-12)


LOGNORMAL, WORD = Named("lognorm", (1,)), Integer(0, 2**64 - 1)


@pytest.mark.parametrize(
    ("source", "inputs", "truth"),
    [
        ("x > 7", {"x": Normal(0, 1)}, stats.norm.sf(7)),
        ("x * y <= 1000000", {"x": BILLION, "y": BILLION}, 13_970_034e-18),  # Σ d(n), n ≤ 1e6
        ("x % y == 0", {"x": MILLION, "y": MILLION}, 13_970_034e-12),
        ("x * y > 20", {"x": LOGNORMAL, "y": LOGNORMAL}, stats.norm.sf(math.log(20) / 2**0.5)),
        (
            "x + y > 12",
            {"x": Named("poisson", (2,)), "y": Named("poisson", (3,))},
            stats.poisson.sf(12, 5),
        ),
        ("abs(x - y) < 1e-6", {"x": UNIT, "y": UNIT}, 2e-6),
        ("abs(x + y - z) < 1e-7", {"x": UNIT, "y": UNIT, "z": UNIT}, 1e-7),
        ("x * x < y", {"x": WORD, "y": WORD}, 2 / 3 / 2**32),
        ("(x + 1.0) - 1.0 != x", {"x": UNIT}, 0.5),  # The last of 53 bits is lost.
        ("atan2(y, x) > 3", {"x": Normal(0, 1), "y": Normal(0, 1)}, (math.pi - 3) / math.tau),
        (joined(7) + " < 1", alike(7, UNIT), 1 / math.factorial(7)),
        (joined(14, "{}*{}") + " < 1", alike(14, Uniform(-1, 1)), math.pi**7 / 5040 / 2**14),
    ],
)
def test_what_cannot_be_counted_is_within_one_percent_and_its_bounds(source, inputs, truth):
    mass = weighed(source, **inputs)
    assert mass.estimate == pytest.approx(truth, rel=0.01, abs=0)
    assert mass.lower <= mass.likely_lower <= truth <= mass.likely_upper <= mass.upper


@pytest.mark.parametrize(
    ("distribution", "median"), [(UNIT, 0.5), (Uniform(-3, 7.1), 2.05), (Normal(10, 2), 10)]
)
def test_orderings_of_floats_need_no_sampling(distribution, median):
    source = f"x0 < x1 and x2 >= x1 and x2 <= x3 and x4 > x3 and x0 != x4 and x4 < {median}"
    tried, weigher = conditions(source, **alike(5, distribution)), Weigher()
    mass = weigher.weigh(tried, precise=True)
    assert mass.lower <= 1 / 120 / 32 <= mass.upper < mass.lower + 1e-10
    drawn = np.array(list(weigher.sample(tried, np.random.default_rng(0), 300).values()))
    assert (np.diff(drawn, axis=0) > 0).all()
    assert drawn.shape == (5, 300)
    assert drawn.max() < median


def test_a_tail_beyond_every_quantile_has_next_to_no_mass():
    mass = weighed("t + x > 6 and t > 1e300", t=Named("gamma", (1.5,)), x=Normal(0, 1))
    assert mass.upper < 1e-14


def test_ties_between_floats_are_within_the_bounds():
    # This range holds 2⁴¹ floats.
    mass = weighed("x <= y and x >= y", x=Uniform(2048, 2049), y=Uniform(2048, 2049))
    assert mass.lower <= 2.0**-41 <= mass.upper < 1e-10


def test_statistical_bounds_cover_and_narrower_ones_do_not(monkeypatch):
    monkeypatch.setattr(sampled, "DOUBT", 0.05)
    tried = conditions("x*x + y*y + z*z <= 1", x=UNIT, y=UNIT, z=UNIT)
    masses, truth = [Weigher(seed).weigh(tried) for seed in range(150)], math.pi / 6
    assert covers((truth <= mass.likely_upper for mass in masses), 0.95)
    assert covers((truth >= mass.likely_lower for mass in masses), 0.95)
    assert not covers((truth <= mass.estimate for mass in masses), 0.95)


def test_independent_groups_multiply():
    # Omri's Algorithm 11, as printed, would add the two.
    mass = weighed("i + j >= 150 and k < 3", i=Integer(1, 100), j=Integer(1, 100), k=Integer(0, 9))
    assert mass.ratio == Fraction(1326, 10_000) * Fraction(3, 10)


def test_a_mass_too_small_for_a_float_is_not_called_empty():
    tiny = Mass.exactly(Fraction(1, 10**400))
    assert tiny.upper > 0
    assert Mass.product([tiny, Mass.between(0.1, 0.2)]).upper > 0


def test_a_sum_is_as_weak_as_its_weakest_part():
    total = Mass.total([Mass.exactly(Fraction(1, 4)), Mass.between(0.1, 0.2)])
    assert (total.method, total.ratio) == ("intervals", None)
    assert total.lower <= 0.35 < 0.45 <= total.upper


@given(st.integers(1, 5000))
def test_divisors_are_those_of_trial_division(number):
    assert sorted(divisors(number)) == [d for d in range(1, number + 1) if number % d == 0]
