"""Live progress, on standard error."""

import shutil
import sys
from time import monotonic
from typing import TYPE_CHECKING

from failbound.report import numbers

if TYPE_CHECKING:
    from failbound.campaign.loop import Status


class ProgressLine:
    """One line that is redrawn on a terminal. A log gets a new line every ten seconds."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._start = self._shown = monotonic()

    def __call__(self, status: "Status") -> None:
        now = monotonic()
        if now - self._shown >= (0.1 if self._live else 10):
            self._shown = now
            line = _line(status, now - self._start)
            width = shutil.get_terminal_size().columns - 1
            sys.stderr.write(f"\r{line[:width]}\x1b[K" if self._live else f"{line}\n")
            sys.stderr.flush()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()


def _line(status: "Status", seconds: float) -> str:
    goal, latest = status.goal, status.latest
    parts = [f"{numbers.count(status.demands, 'test')}, {status.failures:,} failed"]
    if latest is not None:
        parts.append(f"bounds {numbers.interval(latest.lower, latest.upper)}")
    if target := goal.target or goal.cost_target:
        parts.append(f"target {numbers.given(target)}")
    elif goal.margin:
        parts.append(f"margin {numbers.given(goal.margin)}")
    return "  ".join([f"{int(seconds) // 60}:{int(seconds) % 60:02}", " | ".join(parts)])
