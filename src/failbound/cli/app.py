"""The `failbound` command."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from failbound.cli.options import with_groups
from failbound.cli.output import BAD_INPUT, say
from failbound.errors import FailboundError
from failbound.version import __version__

COMMANDS = (
    *("init", "run", "replay", "report", "ask", "tell"),
    *("estimate", "plan", "compare", "profile"),
    *("growth", "predict", "remaining", "paths", "system"),
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"failbound {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """How likely is this program to fail on a real demand?

    Start with `failbound init`, then `failbound run study.toml`.

    Exit status: 0 met or done, 1 missed, 2 bad input or set-up, 3 undecided.
    """


def build(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """The application. Help is plain text, because Rich takes longer to load than all the rest."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_overview)
    for name in commands:
        if find_spec(f"failbound.cli.commands.{name}"):
            module = import_module(f"failbound.cli.commands.{name}")
            app.command(name)(with_groups(module.command))
    return app


def main() -> None:
    """Run the command. This is the one place where an exception becomes a message."""
    named = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build(named or COMMANDS)(prog_name="failbound")
    except FailboundError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        sys.exit(BAD_INPUT)
    except Exception:
        # Python's own status for a crash is 1, which a CI gate would read as `missed`.
        import traceback

        say(f"{traceback.format_exc()}error: this is a fault in failbound. Please report it")
        sys.exit(BAD_INPUT)
