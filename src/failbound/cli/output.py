"""Where a command's result goes, and its exit status."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import typer

from failbound.errors import InputError
from failbound.report.text import printable
from failbound.result import Result

BAD_INPUT = 2
_STATUS = {"missed": 1, "undecided": 3, "failed": 1, "skipped": 3}


@dataclass(frozen=True, kw_only=True)
class Output:
    """The formats that the user asked for. Files are checked now, not after a long run."""

    json: bool = False
    html: Path | None = None
    markdown: Path | None = None

    def __post_init__(self) -> None:
        for path in (self.html, self.markdown):
            if path and (path.is_dir() or not os.access(_existing(path), os.W_OK)):
                raise InputError(f"{path}: cannot be written. Name a file in a folder that exists")

    def finish(self, result: Result) -> NoReturn:
        """Show the result and exit, with the status of its `verdict` or `outcome` if it has one."""
        try:
            self._show(result)
            sys.stdout.flush()
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if self.html:
            self.html.write_text(result.to_html(), encoding="utf-8")
        if self.markdown:
            self.markdown.write_text(result.to_markdown(), encoding="utf-8")
        raise typer.Exit(_STATUS.get(getattr(result, "verdict", getattr(result, "outcome", "")), 0))

    def _show(self, result: Result) -> None:
        from failbound.report import formats

        if self.json:
            print(formats.as_json(result))
        elif sys.stdout.isatty():
            from rich.console import Console

            from failbound.report.terminal import show

            show(formats.as_page(result), Console(highlight=False))
        else:
            print(formats.as_text(result))


def _existing(path: Path) -> Path:
    return path if path.exists() else path.parent


def say(message: str) -> None:
    """Write progress, a warning or an error to standard error."""
    print(printable(message), file=sys.stderr, flush=True)
