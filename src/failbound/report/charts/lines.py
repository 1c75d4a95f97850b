"""Line charts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from failbound.arrays import Floats
from failbound.report.charts import look
from failbound.report.charts.scale import Scale, floats
from failbound.report.page import Line, LineChart

MOST_POINTS = 600
_FEW_POINTS = 12
_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "dashed": {"linestyle": (0, (3, 1.5))},
    "steps": {"drawstyle": "steps-post"},
    "points": {"linestyle": "none", "marker": "o"},
}


@dataclass(frozen=True)
class _Points:
    x: Floats
    y: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, line: Line) -> "_Points":
        """No more points than a page can tell apart, with the first and the last."""
        kept = np.linspace(0, len(line.x) - 1, min(len(line.x), MOST_POINTS)).round().astype(int)
        band = line.band or (line.y, line.y)
        return cls(*(floats(values)[kept] for values in (line.x, line.y, *band)))


def draw(chart: LineChart, width: int) -> Figure:
    figure = look.blank(width, 300 if width > look.NARROW else 290)
    axes = figure.add_subplot()
    points = [_Points.of(line) for line in chart.lines]
    across, up = _scales(chart, points)
    axes.set(xscale="log" if across.log else "linear", xlim=(across.low, across.high))
    axes.set(yscale="log" if up.log else "linear", ylim=(up.low, up.high))
    axes.set(xlabel=look.fitted(chart.x_label, width - 70), ylabel=look.fitted(chart.y_label, 230))
    across.mark(axes.xaxis, most=width // 85)
    up.mark(axes.yaxis, most=6)
    axes.grid(axis="y")

    entries: list[tuple[str, Artist]] = []
    for index, (line, each) in enumerate(zip(chart.lines, points, strict=True)):
        x, y, colour = across.shown(each.x), up.shown(each.y), look.colour(index)
        drawn = np.count_nonzero(np.isfinite(x + y))
        if line.band:
            low, high = up.clipped(each.low), up.clipped(each.high)
            if len(x) == 1:
                axes.vlines(x, low, high, color=colour, alpha=0.25, linewidth=10)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.14, linewidth=0)
        if drawn:
            dotted = drawn == 1 or (drawn <= _FEW_POINTS and line.style == "solid")
            style: dict[str, Any] = {"marker": "o" if dotted else "", **_STYLES[line.style]}
            entries.append((line.label, axes.plot(x, y, color=colour, markersize=5, **style)[0]))
    _draw_levels(axes, chart, up, max((each.y[0] for each in points if each.y.size), default=0))
    look.add_marks(axes, chart.marks, across)
    if len(chart.lines) > 1 and entries:
        look.add_legend(figure, entries, width)
    return figure


def _scales(chart: LineChart, points: list[_Points]) -> tuple[Scale, Scale]:
    marks, levels = (floats([at for _, at in rules]) for rules in (chart.marks, chart.levels))
    across = Scale.around([marks, *(each.x for each in points)], log=chart.log_x)
    heights = [levels, *(each.y for each in points), *(each.high for each in points)]
    lows = [each.low for each in points]
    if chart.log_y:  # An early lower bound is near 0, and would squeeze all else to the top.
        floor = Scale.around(heights, log=True).low / 5
        lows = [np.maximum(low, floor) for low in lows]
    return across, Scale.around([*heights, *lows], log=chart.log_y, from_zero=True)


def _draw_levels(axes: Axes, chart: LineChart, up: Scale, start: float) -> None:
    """Each label is at the left, on the side of its rule on which the lines do not `start`."""
    for label, y in chart.levels:
        if y in up:
            below = up.share(y) > (0.1 if start > y else 0.9)
            axes.axhline(y, **look.DOTTED)
            axes.annotate(
                look.fitted(label, 200),
                (0.04, y),
                (6, -14 if below else 5),
                xycoords=axes.get_yaxis_transform(),
                textcoords="offset points",
                in_layout=False,
            )
