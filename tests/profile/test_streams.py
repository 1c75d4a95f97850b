import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from failbound import load_profile
from failbound.profile.distributions import Choice, Integer, Series
from failbound.profile.streams import Streams


def streams(seed=1, **inputs):
    return Streams.of(load_profile({"subdomain": [{"inputs": inputs}]}), seed)


def drawn(spec, count=4000):
    return [row["x"] for row in streams(x=spec).rows(0, 0, count)]


@given(st.integers(0, 200_000), st.integers(1, 300), st.integers(0, 300))
def test_a_demand_is_the_same_however_the_stream_is_cut(start, first, second):
    inputs = {"a": {"int": [0, 10**9]}, "b": {"normal": [0, 1]}}
    whole = list(streams(**inputs).rows(0, start, first + second))
    later = list(streams(**inputs).rows(0, start + first, second))
    assert whole == list(streams(**inputs).rows(0, start, first)) + later


def test_no_stretch_of_a_stream_repeats():
    values = np.concatenate(
        [c["x"] for _, c in streams(x={"uniform": [0, 1]}).columns(0, 0, 300_000)]
    )
    assert len(np.unique(values)) == 300_000


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        ({"normal": [40, 5]}, stats.norm(40, 5)),
        ({"exponential": 3}, stats.expon(scale=3)),
        ({"gamma": {"a": 2, "scale": 3}}, stats.gamma(2, scale=3)),
        ({"beta": [2, 5]}, stats.beta(2, 5)),
        (lambda rng: rng.triangular(0, 1, 1), stats.triang(1)),
    ],
)
def test_continuous_inputs_follow_their_law(spec, law):
    assert stats.kstest(drawn(spec), law.cdf).pvalue > 1e-3


def test_both_ends_of_an_integer_range_are_drawn_as_python_integers():
    values = drawn({"int": [-1, 2]})
    assert set(values) == {-1, 0, 1, 2}
    assert {type(value) for value in values} == {int}


def test_integers_beyond_64_bits_fill_their_range():
    values = drawn({"int": [0, 3 * 10**30]}, 1000)
    assert stats.kstest([value / 3e30 for value in values], "uniform").pvalue > 1e-3


def test_a_choice_follows_its_weights_and_keeps_each_value_as_it_is():
    values = drawn({"choice": [1, 2.5, "a", [1]], "weights": [6, 3, 1, 0]})
    counts = [sum(repr(value) == text for value in values) for text in ("1", "2.5", "'a'")]
    assert stats.chisquare(counts, [2400, 1200, 400]).pvalue > 1e-3


@pytest.mark.parametrize(
    ("spec", "kind"),
    [({"list": {"int": [0, 9]}}, list), ({"tuple": {"int": [0, 9]}}, tuple), ({"text": "ab"}, str)],
)
def test_a_series_takes_every_length(spec, kind):
    values = drawn({**spec, "length": [0, 3]})
    assert {(type(value), len(value)) for value in values} == {(kind, n) for n in range(4)}


def test_a_demand_is_the_same_however_many_subdomains_take_turns():
    inputs = {"x": lambda rng: rng.random()}  # Its blocks are small, so memory for them runs out.
    parts = [{"name": str(i), "probability": 0.01, "inputs": inputs} for i in range(100)]
    profile = load_profile({"subdomain": parts})
    shared, taken = Streams.of(profile, 1), {i: [] for i in range(100)}
    for start in range(0, 100, 25):
        for i, rows in taken.items():
            rows += shared.rows(i, start, 25)
    assert all(rows == list(Streams.of(profile, 1).rows(i, 0, 100)) for i, rows in taken.items())


def test_two_items_of_a_list_are_never_one_object():
    [(first, second)] = Series(Choice(([],)), Integer(2, 2)).draw(np.random.default_rng(1), 1)
    first.append(1)
    assert second == []
