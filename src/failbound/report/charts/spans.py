"""Charts of bounds against a target."""

from matplotlib.figure import Figure

from failbound.report import numbers
from failbound.report.charts import look
from failbound.report.charts.scale import Scale, floats
from failbound.report.page import SpanChart

_MOST_SPANS = 12
_PITCH = 46  # pixels


def draw(chart: SpanChart, width: int) -> Figure:
    """The vertical axis is in pixels. Each span has its label and its bounds written above it."""
    spans, target = chart.spans[:_MOST_SPANS], chart.target
    figure = look.blank(width, _PITCH * len(spans) + 64 + 18 * bool(target))
    axes = figure.add_subplot()
    values = [floats([span.lower, span.estimate, span.upper]) for span in spans]
    scale = Scale.around([floats([target]), *values], log=False, from_zero=True)
    axes.set(xlim=(scale.low, scale.high), ylim=(_PITCH * len(spans) + 4, 0), yticks=[])
    axes.set_xlabel(look.fitted(chart.x_label, 0.95 * width))
    axes.spines["left"].set_visible(False)
    scale.mark(axes.xaxis, most=width // 85)
    if target:
        look.add_marks(axes, [(f"Target {numbers.given(target)}", target)], scale)

    for index, (span, each) in enumerate(zip(spans, values, strict=True)):
        (low, middle, high), y = scale.clipped(each), _PITCH * index + 34
        axes.barh(y, high - low, 14, left=low, color=look.colour(0), alpha=0.3)
        axes.vlines([low, high], y - 7, y + 7, color=look.colour(0))
        axes.plot(middle, y, "o", color=look.colour(0), clip_on=False, in_layout=False)
        bounds = numbers.interval(span.lower, span.upper, unless=target)
        low_text, _, high_text = bounds.partition(" to ")
        bounds = high_text if low_text == high_text else bounds
        label = look.fitted(span.label, max(width - 7 * len(bounds) - 20, 60))
        axes.text(
            0,
            y - 14,
            f"{label}: {bounds}",
            transform=axes.get_yaxis_transform(),
            in_layout=False,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
        )
    return figure
