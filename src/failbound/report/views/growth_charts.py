"""The charts of reliability growth."""

from collections.abc import Iterator, Sequence

import numpy as np

from failbound.arrays import Floats
from failbound.growth.forecast import Estimate
from failbound.growth.results import Growth
from failbound.report import numbers
from failbound.report.page import BarChart, Chart, Line, LineChart

_SPANS = 20
_HEADROOM = 3  # A band is cut off at this multiple of all else, which would otherwise look flat.


def charts(result: Growth) -> Iterator[Chart]:
    if result.failures:
        yield _failures(result)
    if result.models:
        yield _intensity(result)
    risky = [(each.name, each.risk) for each in result.components if each.risk is not None]
    yield BarChart(
        "Risk by component",
        "Chance of a failure in one mission",
        [name for name, _ in risky],
        [("Risk", [risk for _, risk in risky])],
    )


def rate_unit(result: Growth) -> str:
    return f"failures per {result.unit or 'time unit'}"


def _failures(result: Growth) -> LineChart:
    curves = result._curves
    times, seen = [0, *curves.times, result.time], [0, *curves.seen, result.failures]
    lines, note = [Line("Observed", times, seen, style="steps")], ""
    if curves.fitted is not None:
        forecast, note = _forecast(result, curves.failures, result.failures)
        fitted = Line(
            result.model(result.plausible[0]).title, times, [0, *curves.fitted, result.failures]
        )
        lines += [fitted, forecast]
    now = [("Now", result.time)]
    return LineChart(
        "Failures so far", _time_label(result), "Failures", lines, marks=now, note=note
    )


def _intensity(result: Growth) -> LineChart:
    curves = result._curves
    times = np.append(0, curves.times)
    # The spans end where intervals do, so that no count is split.
    picks = times.searchsorted(np.linspace(0, result.time, _SPANS + 1), side="right") - 1
    picks = np.unique(picks[times[picks] > 0])[:-1]
    edges = np.array([0, *times[picks], result.time])

    def rates(totals: Floats) -> list[float]:
        return list(np.diff([0, *totals[picks - 1], result.failures]) / np.diff(edges))

    middles, seen = list((edges[1:] + edges[:-1]) / 2), rates(curves.seen)
    forecast, note = _forecast(result, curves.intensity, max(seen))
    lines = [Line("Observed", middles, seen, style="points"), forecast]
    if curves.fitted is not None:
        fitted = [*rates(curves.fitted), result.intensity.estimate]
        lines.insert(
            1, Line(result.model(result.plausible[0]).title, [*middles, result.time], fitted)
        )
    return LineChart(
        "Failure intensity",
        _time_label(result),
        rate_unit(result).capitalize(),
        lines,
        levels=[(f"Goal {numbers.given(result.goal)}", result.goal)] if result.goal else [],
        marks=[("Now", result.time)],
        note=note,
    )


def _forecast(result: Growth, values: Sequence[Estimate], scale: float) -> tuple[Line, str]:
    middle, low, high = np.array([(each.estimate, each.lower, each.upper) for each in values]).T
    top = _HEADROOM * max(scale, middle[0])
    shown = middle <= top
    band = (list(low[shown]), list(np.minimum(high, top)[shown]))
    line = Line("Forecast", list(result._curves.future[shown]), list(middle[shown]), band, "dashed")
    note = (
        f"The band is the {numbers.confidence(result.confidence)} interval at each time, "
        "if testing and fixing go on."
    )
    return line, note + (" It goes on above the chart." if (high > top).any() else "")


def _time_label(result: Growth) -> str:
    return f"{result.unit or 'time unit'}s".capitalize()
