"""The `failbound` command. It imports next to nothing until it is ready for Ctrl-C."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from failbound.errors import FailboundError
from failbound.version import __version__

if TYPE_CHECKING:
    import typer

COMMANDS = (
    *("init", "run", "replay", "report", "ask", "tell"),
    *("estimate", "plan", "compare", "profile"),
    *("growth", "predict", "remaining", "paths", "system"),
)
OVERVIEW = """How likely is this program to fail on a real demand?

Start with `failbound init`, then `failbound run study.toml`.

Exit status: 0 met or done, 1 missed, 2 bad input or set-up, 3 undecided.
"""
UNDECIDED = 3
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def build(commands: tuple[str, ...] = COMMANDS, *, listed_only: bool = False) -> "typer.Typer":
    """The application. Help is plain text, because Rich takes longer to load than all the rest.

    With `listed_only` the commands have their help but no options, which take long to build.
    """
    import typer

    from failbound.cli.options import with_groups
    from failbound.cli.usage import Command

    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    option = typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)

    @app.callback(help=OVERVIEW)
    def overview(version: Annotated[bool, option] = False) -> None:
        pass

    for name in commands:
        command = import_module(f"failbound.cli.commands.{name}").command
        register = app.command(name, cls=Command, help=command.__doc__)
        register(_idle if listed_only else with_groups(command))
    return app


def main() -> None:
    """Run the command. This is the one place where an exception becomes a message."""
    interruption = _Interruption()
    try:
        try:
            _run()
        finally:
            interruption.close()
            gc.freeze()  # or Python would search all the libraries for garbage as it exits
    except BaseException as error:
        if interruption.happened:  # Whatever the exception has become on its way here.
            print("Interrupted before there was a result.", file=sys.stderr)
            sys.exit(UNDECIDED)
        if not isinstance(error, Exception):
            raise
        _refuse(error)


def _run() -> None:
    arguments = sys.argv[1:] or ["--help"]
    first = arguments[0]
    if first in COMMANDS:
        _route_warnings()
    commands = (first,) if first in COMMANDS else COMMANDS
    app = build(commands, listed_only=first in ("-h", "--help", "--version"))
    sys.exit(app(arguments, prog_name="failbound", standalone_mode=False))


def _refuse(error: Exception) -> NoReturn:
    """Python's own status for a crash is 1, which a CI gate would read as `missed`."""
    import traceback

    from failbound.cli.output import BAD_INPUT, say
    from failbound.cli.usage import complaint

    if isinstance(error, OSError) and error.filename:
        say(f"error: {error.filename}: {error.strerror}")
    elif isinstance(error, FailboundError | OSError):
        say(f"error: {error}")
    elif hasattr(error, "format_message"):  # Typer does not export the class of these.
        say(f"error: {complaint(error)}")
    else:
        say(f"{traceback.format_exc()}error: this is a fault in failbound. Please report it")
    sys.exit(BAD_INPUT)


class _Interruption:
    """Ctrl-C and SIGTERM as a `KeyboardInterrupt`. While tests run, the run loop takes them."""

    def __init__(self) -> None:
        self.happened = False
        sys.unraisablehook = self._unraisable
        for number in _SIGNALS:
            signal.signal(number, self._strike)

    def close(self) -> None:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)

    def _strike(self, *_: object) -> NoReturn:
        self.happened = True
        raise KeyboardInterrupt

    def _unraisable(self, event: Any) -> None:
        """Python drops an exception in a finaliser, and imports have many. So strike again."""
        from threading import Timer

        if event.exc_type is KeyboardInterrupt:
            self.happened = False
            Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()
        else:
            sys.__unraisablehook__(event)


def _route_warnings() -> None:
    import logging

    from failbound.cli.output import say

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(f"warning: {record.getMessage()}")

    logger = logging.getLogger("failbound")
    logger.addHandler(Handler(logging.WARNING))
    logger.propagate = False


def _version(wanted: bool) -> None:
    if wanted:
        print(f"failbound {__version__}")
        sys.exit(0)


def _idle() -> None:
    pass
