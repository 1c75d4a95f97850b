import numpy as np
import pytest
from conditions import conditions
from scipy import special, stats

from failbound.profile.distributions import Named
from failbound.whitebox.probability import Weigher
from failbound.whitebox.probability.quantiles import Tail, is_weighable

CHANCES = np.array([1e-9, 1e-4, 0.013, 0.31, 0.499])


@pytest.mark.parametrize(
    "frozen", [stats.norm(1e3, 0.01), stats.pareto(1.5), stats.beta(2, 5), stats.poisson(7, 3)]
)
def test_bisection_finds_the_quantiles_that_formulas_give(frozen):
    below, above = (Tail(frozen, side, integer=hasattr(frozen, "pmf")) for side in (-1, 1))
    assert below(CHANCES) == pytest.approx(frozen.ppf(CHANCES), rel=1e-9)
    assert above(CHANCES) == pytest.approx(frozen.isf(CHANCES), rel=1e-9)
    assert (below(np.zeros(1))[0], above(np.zeros(1))[0]) == frozen.support()


@pytest.mark.parametrize(
    ("distribution", "source", "truth"),
    [
        (Named("zipf", (2.5,)), "x > 100", special.zeta(2.5, 101) / special.zeta(2.5)),
        (Named("zipf", (), {"a": 3, "loc": 4}), "x == 6", 2**-3 / special.zeta(3)),
        (Named("foldnorm", (1,)), "x > 6", stats.norm.sf(5) + stats.norm.sf(7)),
    ],
)
def test_distributions_without_a_formula_are_weighed(distribution, source, truth):
    mass = Weigher().weigh(conditions(source, x=distribution), precise=True)
    assert 0.99 * truth < mass.likely_lower <= truth <= mass.likely_upper < 1.01 * truth


@pytest.mark.parametrize("distribution", [Named("rice", (1,)), Named("exponnorm", (1,))])
def test_infinity_is_never_drawn_from_the_far_tail(distribution):
    tried = conditions("x > 1e300", x=distribution)
    (drawn,) = Weigher().sample(tried, np.random.default_rng(0), 5).values()
    assert not len(drawn)


@pytest.mark.parametrize(
    ("frozen", "weighable"),
    [
        (stats.vonmises(4), True),
        (stats.poisson(3, loc=2), True),
        (stats.vonmises(4, 2), False),  # Its CDF is centred on 2, and its draws stay under π.
        (stats.wrapcauchy(0.1, loc=2), False),
        (stats.poisson(3, loc=0.5), False),
        (stats.zipf(1.1), False),
        (stats.pareto(0.01), False),
    ],
)
def test_a_distribution_whose_draws_stray_from_its_cdf_is_not_weighed(frozen, weighable):
    assert is_weighable(frozen) == weighable
