"""A report before it has a format. Views build pages; the renderers only know pages.

All text here is plain text. Each renderer escapes it for its own format.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, TypeAlias

Tone: TypeAlias = Literal["good", "bad", "open", "plain"]

_A_SCREENFUL = 1200  # characters


@dataclass(frozen=True)
class Facts:
    """Labelled values, one a line."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Rows of formatted cells, the most important first: a renderer may cut a long table short.

    `align` has an `l` or an `r` for each column. By default all but the first are to the right.
    At most the `first` rows are shown at first sight.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""
    note: str = ""
    first: int = 20

    @property
    def first_rows(self) -> Sequence[Sequence[str]]:
        """The rows to show at first sight. There are fewer if they are wordy."""
        sizes = accumulate(sum(map(len, row)) for row in self.rows[: self.first])
        fitting = sum(size <= _A_SCREENFUL for size in sizes)
        return self.rows[: max(fitting, min(5, self.first))]

    @property
    def to_the_right(self) -> list[bool]:
        return [side == "r" for side in self.align or "l".ljust(len(self.columns), "r")]


@dataclass(frozen=True)
class Notes:
    """Sentences, as a list."""

    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Case:
    """One failing demand or witness: what it was, what went wrong, and a command to repeat it."""

    heading: str
    detail: str
    command: str = ""


@dataclass(frozen=True)
class Cases:
    """Cases, with the number that there are in all."""

    title: str
    items: Sequence[Case]
    total: int


@dataclass(frozen=True)
class Line:
    """One series of a `LineChart`. `band` is the lower and upper edge of an interval around it."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    band: tuple[Sequence[float], Sequence[float]] | None = None
    style: Literal["solid", "dashed", "steps", "points"] = "solid"


@dataclass(frozen=True)
class LineChart:
    """Lines over one axis. `levels` are labelled horizontal rules, `marks` vertical ones."""

    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    levels: Sequence[tuple[str, float]] = ()
    marks: Sequence[tuple[str, float]] = ()
    log_x: bool = False
    log_y: bool = False
    note: str = ""


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars: for each label, one bar from each named series. The largest come first.

    `upper_bounds` names the series whose values are to be rounded up.
    """

    title: str
    x_label: str
    labels: Sequence[str]
    series: Sequence[tuple[str, Sequence[float]]]
    percent: bool = False
    upper_bounds: Sequence[str] = ()
    log_x: bool = False
    note: str = ""


@dataclass(frozen=True)
class Span:
    """One row of a `SpanChart`: two bounds, and perhaps an estimate between them."""

    label: str
    lower: float
    upper: float
    estimate: float | None = None


@dataclass(frozen=True)
class SpanChart:
    """A few pairs of bounds on one axis, against a `target` if there is one."""

    title: str
    x_label: str
    spans: Sequence[Span]
    target: float | None = None
    note: str = ""


Chart: TypeAlias = LineChart | BarChart | SpanChart
Block: TypeAlias = Facts | Table | Notes | Cases | Chart


@dataclass(frozen=True)
class Page:
    """A title, one sentence that can be quoted, and its evidence. Only HTML shows the charts.

    `badge` is a word or two beside the claim, such as the verdict, and `tone` is its colour.
    `source` names what the result is about, such as a study's file.
    """

    title: str
    claim: str
    blocks: Sequence[Block]
    badge: str = ""
    tone: Tone = "plain"
    source: str | None = None

    @property
    def full_title(self) -> str:
        return f"{self.title}: {self.source}" if self.source else self.title

    @property
    def filled_blocks(self) -> list[Block]:
        """The blocks that have something to show, so that a view need not check."""
        return [block for block in self.blocks if _content(block)]


def _content(block: Block) -> Sequence[object]:
    match block:
        case Table():
            return block.rows
        case LineChart():
            return [line for line in block.lines if len(line.x)]
        case BarChart():
            return block.labels
        case SpanChart():
            return block.spans
    return block.items
