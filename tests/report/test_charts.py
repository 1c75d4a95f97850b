"""Charts of values that are hard to draw."""

import math
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from failbound.report.charts.look import NARROW, WIDE
from failbound.report.charts.scale import Scale, floats
from failbound.report.charts.svg import as_svg
from failbound.report.page import BarChart, Line, LineChart, Span, SpanChart

NAN, INF = math.nan, math.inf
SVG = "{http://www.w3.org/2000/svg}"
HARD = {
    "zeros": [0, 0, 0],
    "some zeros": [0, 1e-9, 0.5],
    "gaps": [None, NAN, 2],
    "only gaps": [None, NAN],
    "infinities": [-INF, 1, INF],
    "one point": [0.25],
    "the ends of the floats": [5e-324, 1, 1.7e308],
    "negative": [-3, -1, 2],
}


def drawn(chart, width=NARROW):
    svg = as_svg(chart, width)
    root = ElementTree.fromstring(svg)
    assert not any("nan" in path.get("d", "") for path in root.iter(f"{SVG}path"))
    return root


def words(root):
    return [text.text for text in root.iter(f"{SVG}text")]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("case", HARD)
def test_any_values_can_be_drawn(case, log):
    values, rules = HARD[case], [("rule", HARD[case][0])]
    line = Line("line", values, values, (values, values))
    chart = LineChart("title", "across", "up", [line], rules, rules, log_x=log, log_y=log)
    assert {"across", "up"} <= set(words(drawn(chart)))
    names = [f"bar {n}" for n in range(len(values))]
    assert set(names) <= set(words(drawn(BarChart("", "", names, [("", values)], log_x=log))))


@settings(max_examples=300)
@given(st.lists(st.floats() | st.none()), st.booleans(), st.booleans())
def test_a_scale_has_room_for_every_ordinary_value(values, log, from_zero):
    scale = Scale.around([floats(values)], log=log, from_zero=from_zero)
    assert -INF < scale.low < scale.high < INF
    assert scale.low > 0 or not scale.log
    for value in values:
        if value is not None and 1e-90 < value < 1e90:
            assert 0 <= scale.share(value) <= 1


def test_a_single_point_is_drawn_as_a_dot():
    root = drawn(LineChart("", "", "", [Line("", [5], [0.1], style="steps")], log_y=True))
    assert [use for use in root.iter(f"{SVG}use") if use.get("fill") == "#0072b2"]


def test_a_bar_too_short_to_see_has_its_value_and_an_upper_bound_is_rounded_up():
    series = [("Estimate", [0.12341, 3e-12]), ("Upper", [0.12341, INF])]
    shown = words(drawn(BarChart("", "", ["a", "b"], series, upper_bounds=["Upper"])))
    assert {"0.123", "3e-12", "0.124", "unbounded"} <= set(shown)


def test_bounds_are_rounded_outward_and_never_across_the_target():
    spans = [Span("wide", 0.0019999, 0.0049991, None), Span("open", 0, INF, NAN)]
    shown = words(drawn(SpanChart("", "", spans, target=0.0049995)))
    assert {"wide: 0.00199 to 0.0049991", "open: 0 to unbounded", "Target 0.0049995"} <= set(shown)


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_a_thousand_long_labels_are_cut_to_a_screenful(width):
    labels = [f"{'long ' * 200}{n}" for n in range(1000)]
    root = drawn(BarChart("", "", labels, [("", range(1000, 0, -1))]), width)
    assert float(root.get("viewBox").split()[3]) < 800
    cut = [word for word in words(root) if "…" in word]
    assert cut[0].endswith("long 0")
    assert 10 <= len(set(cut)) <= 20


def test_a_label_of_wide_letters_is_cut_sooner():
    shown = words(drawn(BarChart("", "", ["a" * 99, "支" * 99], [("", [1, 1])])))
    latin, wide = (len(word) for word in shown if "…" in word)
    assert wide == pytest.approx(latin / 2, abs=2)


def test_a_line_of_many_points_stays_small():
    x = range(200_000)
    line = Line("", x, [n % 7 for n in x], ([0] * len(x), [n % 11 for n in x]), "points")
    assert len(as_svg(LineChart("", "", "", [line]), WIDE)) < 150_000


def test_labels_in_any_script_or_with_control_characters_stay_text():
    labels = ["支払い", r"$\frac{a$", "_hidden", "bell\a", "half\ud800", "odd\uffff"]
    shown = words(drawn(BarChart("", "", labels, [(name, [1] * 6) for name in labels[1:3]])))
    assert {"支払い", r"bell\x07", r"half\ud800", r"odd\uffff"} <= set(shown)
    assert shown.count(r"$\frac{a$") == shown.count("_hidden") == 2
