import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.stats.betting import Steps, Wager


def steps(rows, *, top=2.0, stake=0.3):
    count, value, skip = (np.array(column, dtype=float) for column in zip(*rows, strict=True))
    same = np.ones_like(count)
    return Steps(count, value, skip, 0 * same, same, top * same, stake * same, same > 0)


def test_one_stake_on_passes_alone_gives_the_closed_form():
    wager = Wager("upper", 0.05, trust=1 - 1e-12)
    wager.add(steps([(1000, 0, 0)]))
    exact = (20 ** (1 / 1000) - 1) / 0.3  # (1 + λm)ⁿ = 1/α
    assert exact <= wager.bound(0, 1) == pytest.approx(exact, rel=2e-5)


_ROWS = st.lists(
    st.one_of(
        st.tuples(st.integers(1, 60), st.just(0), st.just(0)),
        st.tuples(st.integers(1, 5), st.floats(0.2, 2), st.just(0)),
        st.tuples(st.integers(1, 40), st.just(0), st.floats(0.2, 2)),
    ),
    min_size=1,
    max_size=8,
)


@given(_ROWS, st.sampled_from(["upper", "lower"]))
def test_every_value_beyond_the_bound_is_excluded_even_with_skips(rows, side):
    wager = Wager(side, 0.1, trust=0.5)
    wager.add(steps(rows))
    bound = wager.bound(0, 1)
    beyond = np.linspace(bound, 1 if side == "upper" else 0, 12)[1:-1] if 0 < bound < 1 else []
    for m in beyond:
        single = Wager(side, 0.1, trust=0.5, watched=m)
        single.add(steps(rows))
        assert single.excludes_watched
