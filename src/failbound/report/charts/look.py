"""The colours and sizes that all charts share. A point is drawn as one CSS pixel."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from rich.cells import cell_len

from failbound.report.charts.scale import Scale
from failbound.report.text import shortened

WIDE, NARROW = 720, 340
FONT_SIZE = 12
_LETTER = 0.6 * FONT_SIZE
INK = "#3d4450"
RULE = "#8a919e"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#c43c00", "#009e73", "#cc79a7", "#56b4e9")
DOTTED: dict[str, Any] = {"color": INK, "linewidth": 1.2, "linestyle": (0, (2, 2))}

SETTINGS: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": RULE,
    "axes.labelcolor": INK,
    "axes.labelpad": 8,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": FONT_SIZE,
    "grid.alpha": 0.25,
    "grid.color": RULE,
    "legend.frameon": False,
    "lines.linewidth": 2,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": RULE,
    "xtick.labelcolor": INK,
    "ytick.color": RULE,
    "ytick.labelcolor": INK,
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def blank(width: int, height: float) -> Figure:
    return Figure(figsize=(width / 72, height / 72), dpi=72, layout="constrained")


def fitted(text: str, room: float) -> str:
    """`text`, cut so that it takes about `room` pixels at most."""
    line = shortened(text, int(room / _LETTER))
    # The letters of East Asian scripts take two cells each.
    wider = max(1, cell_len(line) / max(len(line), 1))
    return shortened(text, int(room / _LETTER / wider))


def add_marks(axes: Axes, marks: Sequence[tuple[str, float]], across: Scale) -> None:
    """Vertical rules, labelled above the chart. A label that is close to the last one is raised."""
    last, raised = -1.0, False
    shown = [(x, label) for label, x in marks if x in across]
    for x, label in sorted(shown):
        share = across.share(x)
        last, raised = share, share - last < 0.3 and not raised
        axes.axvline(x, **DOTTED)
        axes.annotate(
            fitted(label, 160),
            (x, 1),
            (0, 18 if raised else 4),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            ha="left" if share < 0.15 else "right" if share > 0.85 else "center",
        )


def add_legend(figure: Figure, entries: Sequence[tuple[str, Artist]], width: int) -> None:
    """A legend above the chart, in as many columns as fit."""
    entries = entries[: 2 * len(COLOURS)]
    labels = [fitted(label, min(width, 400) - 60) for label, _ in entries]
    column = _LETTER * max(map(cell_len, labels)) + 40
    figure.legend(
        [artist for _, artist in entries],
        labels,
        loc="outside upper left",
        ncols=max(1, int(width // column)),
        borderpad=0,
        borderaxespad=0.2,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
    )
