import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.subjects.comparison import Tolerance

NAN, INF = math.nan, math.inf


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (0.1 + 0.2, 0.3),
        (0.1 + 0.2, Decimal("0.3")),
        (1 / 3, Fraction(1, 3)),
        (NAN, NAN),
        (INF, INF),
        ({"a": [NAN, (1, 2.0)]}, {"a": [NAN, [1, 2]]}),
        (np.array([1.0, NAN]), [1 + 1e-12, NAN]),
        (np.array(2.0), 2),
        (np.array(["a"]), np.array(["a"])),
        (pd.Series([0.1 + 0.2]), pd.Series([0.3])),
        (None, None),
    ],
)
def test_these_agree(result, expected):
    assert Tolerance().agree(result, expected)


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (10**20 + 1, 10**20),
        (Decimal("1.0000000000001"), Decimal(1)),
        (1e-12, 0.0),
        (NAN, 0.0),
        (INF, 1e308),
        (1.0, 10**400),
        ("1", 1),
        (None, 0),
        (np.ones(3), 1.0),
        (np.ones(3), np.ones((3, 1))),
        ([], np.ones(1)),
        ({"a": 1}, {"a": 1, "b": 2}),
        (pd.DataFrame({"a": [1]}), pd.DataFrame({"b": [1]})),
    ],
)
def test_these_differ(result, expected):
    assert not Tolerance().agree(result, expected)


@given(st.floats(), st.floats(), st.sampled_from([0, 1e-9, 0.5]), st.sampled_from([0, 1.0]))
def test_arrays_and_numbers_are_compared_as_math_isclose_does(a, b, relative, absolute):
    close = math.isclose(a, b, rel_tol=relative, abs_tol=absolute) or (a != a and b != b)
    tolerance = Tolerance(relative, absolute)
    assert tolerance.agree(a, b) == tolerance.agree(np.array([a]), np.array([b])) == close
