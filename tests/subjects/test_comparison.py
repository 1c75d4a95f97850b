import math
from decimal import Decimal
from enum import Enum
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound import SetupError
from failbound.subjects.comparison import Tolerance

NAN, INF = math.nan, math.inf
Colour = Enum("Colour", "RED BLUE")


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
        (pd.Series([1, pd.NA], dtype=object), pd.Series([1, pd.NA], dtype=object)),
        (np.array(["NaT"], "M8[s]"), np.array(["NaT"], "M8[s]")),
        (np.ma.array([1, 2], mask=[0, 1]), np.ma.array([1, 3], mask=[0, 1])),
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
        (pd.DataFrame([[10**12, 0.5]]), pd.DataFrame([[10**12 + 1, 0.5]])),
        (np.ma.array([1, 2], mask=[0, 1]), np.array([1, 2])),
        (Colour.RED, Colour.BLUE),
        (object(), object()),
    ],
)
def test_these_differ(result, expected):
    assert not Tolerance().agree(result, expected)


def test_objects_that_cannot_be_compared_are_no_failure_of_the_subject():
    class Box:
        pass

    with pytest.raises(SetupError, match="Box has no __eq__"):
        Tolerance().agree([Box()], [Box()])


@given(st.floats(), st.floats(), st.sampled_from([0, 1e-9, 0.5]), st.sampled_from([0, 1.0]))
def test_arrays_and_numbers_are_compared_as_math_isclose_does(a, b, relative, absolute):
    close = math.isclose(a, b, rel_tol=relative, abs_tol=absolute) or (a != a and b != b)
    tolerance = Tolerance(relative, absolute)
    assert tolerance.agree(a, b) == tolerance.agree(np.array([a]), np.array([b])) == close
