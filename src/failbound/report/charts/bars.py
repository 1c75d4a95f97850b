"""Bar charts. Each bar has its value written beside it, so that a tiny one is not taken for 0."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from failbound.arrays import Floats
from failbound.report import numbers
from failbound.report.charts import look
from failbound.report.charts.scale import Scale, floats
from failbound.report.page import BarChart

_MOST_BARS = 30
_MOST_LABELS = 16
_VALUE_ROOM = 70  # pixels


def labels_shown(chart: BarChart) -> int:
    return min(len(chart.labels), _MOST_LABELS, max(1, _MOST_BARS // max(len(chart.series), 1)))


def draw(chart: BarChart, width: int) -> Figure:
    """The vertical axis is in pixels. A narrow chart has its labels above the bars."""
    labels, several = chart.labels[: labels_shown(chart)], len(chart.series) > 1
    above = width <= look.NARROW
    bar, gap = 13 if several else 18, 26 if above else 12
    pitch = bar * len(chart.series) + gap
    tops = pitch * np.arange(len(labels)) + gap
    figure = look.blank(width, pitch * len(labels) + 62 + 24 * several)
    axes = figure.add_subplot()

    series = [(name, floats(values[: len(labels)])) for name, values in chart.series]
    scale = _scale([values for _, values in series], chart.log_x, width * (1 if above else 0.7))
    axes.set(xscale="log" if scale.log else "linear", xlim=(scale.low, scale.high))
    axes.set(ylim=(pitch * len(labels) + 8, 4), yticks=[])
    axes.set_xlabel(look.fitted(chart.x_label, width * (0.95 if above else 0.7)))
    scale.mark(axes.xaxis, most=5 if above else 6, percent=chart.percent)
    if not any((values > 1).any() for _, values in series):  # No share has a tick past the whole.
        axes.set_xticks([tick for tick in axes.get_xticks() if tick in scale and tick <= 1])
    axes.tick_params(axis="y", length=0, pad=8)
    axes.spines["left"].set_visible(not above)

    entries: list[tuple[str, Artist]] = []
    start = scale.low if scale.log else 0
    for index, (name, values) in enumerate(series):
        ends, middles = np.nan_to_num(scale.clipped(values), nan=start), tops + bar * (index + 0.5)
        bars = axes.barh(middles, ends - start, bar - 2, left=start, color=look.colour(index))
        entries.append((name, bars[0]))
        for value, end, middle in zip(values, ends, middles, strict=True):
            place, ink = (max(end, start), look.INK) if end < scale.high else (start, "white")
            text = _written(chart, name, value)
            axes.annotate(text, (place, middle), (4, -4), textcoords="offset points", color=ink)
    if above:
        for label, top in zip(labels, tops.tolist(), strict=True):
            across = axes.get_yaxis_transform()
            axes.text(0, top - 4, look.fitted(label, width - 30), transform=across, in_layout=False)
    else:
        names = [look.fitted(label, 0.38 * width) for label in labels]
        axes.set_yticks(tops + bar * len(series) / 2, names)
    if several:
        look.add_legend(figure, entries, width)
    return figure


def _written(chart: BarChart, series: str, value: float) -> str:
    rounding = ROUND_CEILING if series in chart.upper_bounds else ROUND_HALF_EVEN
    return (numbers.percent if chart.percent else numbers.number)(value, rounding=rounding)


def _scale(series: list[Floats], log: bool, pixels: float) -> Scale:
    """A scale on which the shortest bar shows, and the longest has room for its value."""
    tight, room = Scale.around(series, log=log, from_zero=True), _VALUE_ROOM / pixels
    if tight.log:
        low = tight.low / 5
        return Scale(low, tight.high * (tight.high / low) ** room, log=True)
    return Scale(tight.low, tight.high + (tight.high - tight.low) * room, False, tight.whole)
