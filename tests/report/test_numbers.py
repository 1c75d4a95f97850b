"""Rounding never makes a claim stronger than it is."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from failbound.report import numbers

NOISE = Fraction(1, 10**13)  # the last digits of a float, which are not shown
many = settings(max_examples=150)
tiny = st.floats(-300, -0.001).map(lambda power: 10**power)
near_one = st.floats(-15.9, -0.001).map(lambda power: 1 - 10**power)
probabilities = tiny | near_one | st.floats(0, 1, exclude_min=True, exclude_max=True)
values = probabilities | st.floats(-1e300, 1e300)


def read(text):
    return Fraction(text.replace(",", "").removesuffix("%")) / (100 if "%" in text else 1)


@pytest.mark.parametrize(
    ("value", "nearest", "down", "up"),
    [
        (0.0012345, "0.00123", "0.00123", "0.00124"),
        (1.2351e-9, "1.24e-9", "1.23e-9", "1.24e-9"),
        (0.99999951, "0.99999951", "0.99999951", "0.99999951"),
        (0.999999549, "0.99999955", "0.99999954", "0.99999955"),
        (0.1 + 0.2, "0.3", "0.3", "0.3"),
        (1234567.5, "1,234,568", "1,234,567", "1,234,568"),
        (2.5e12, "2.5e12", "2.5e12", "2.5e12"),
        (-0.12345, "-0.123", "-0.124", "-0.123"),
        (np.float64(0.99951), "0.99951", "0.99951", "0.99951"),
        (-0.0, "0", "0", "0"),
        (1, "1", "1", "1"),
        (math.inf, "unbounded", "unbounded", "unbounded"),
        (math.nan, "–", "–", "–"),
        (None, "–", "–", "–"),
    ],
)
def test_a_number_has_three_digits_and_a_bound_is_rounded_outward(value, nearest, down, up):
    assert (numbers.number(value), numbers.lower(value), numbers.upper(value)) == (
        nearest,
        down,
        up,
    )


@many
@given(probabilities)
@example(5e-324)
@example(math.nextafter(1, 0))
def test_no_probability_is_written_as_impossible_or_certain(value):
    for write in (numbers.number, numbers.lower, numbers.upper, numbers.percent, numbers.given):
        assert 0 < read(write(value)) < 1


@many
@given(values)
def test_the_written_bounds_hold_the_value_and_are_within_a_percent_of_it(value):
    exact, low, high = Fraction(value), read(numbers.lower(value)), read(numbers.upper(value))
    assert low - abs(exact) * NOISE <= exact <= high + abs(exact) * NOISE
    assert high - low <= abs(exact) / 100


@many
@given(near_one)
def test_a_reliability_keeps_the_size_of_its_distance_from_one(value):
    assert float(1 - read(numbers.lower(value))) == pytest.approx(1 - value, rel=0.11, abs=1e-16)


@many
@given(st.integers(1, 99_999), st.integers(5, 14), st.floats(-9, -1), st.sampled_from([-1, 1]))
def test_rounding_never_moves_a_bound_across_its_target(digits, places, gap, side):
    target = Fraction(digits, 10**places)
    value = float(target) * (1 + side * 10**gap)
    for write in (numbers.lower, numbers.upper):
        assert (read(write(value, unless=float(target))) > target) == (side > 0)


def test_percentages_levels_and_counts():
    shares = [0, 1e-9, 0.00001234, 0.07, 0.99996, 1, None]
    expected = ["0%", "1e-7%", "0.00123%", "7%", "99.996%", "100%", "–"]
    assert [numbers.percent(share) for share in shares] == expected
    assert [numbers.confidence(x) for x in (0.9, 0.975, 0.999999)] == ["90%", "97.5%", "99.9999%"]
    assert numbers.given(0.00123456) == "0.00123456"
    assert [numbers.count(n, "test") for n in (0, 1, 4603)] == ["0 tests", "1 test", "4,603 tests"]
