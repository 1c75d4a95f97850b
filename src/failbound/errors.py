"""The exceptions. The command line turns each `FailboundError` into a message and exit status 2."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class FailboundError(Exception):
    """Something that the user can put right. The message names the place and the remedy."""


class InputError(FailboundError, ValueError):
    """A file, an option or an argument is wrong."""


class SetupError(FailboundError):
    """The harness is at fault, not the subject: an import error, a broken oracle, a lost worker."""


class StoreError(FailboundError):
    """A store cannot be opened or written. What it held is intact."""


class Skip(Exception):
    """Raise this in a subject or its oracle when a demand cannot run. A skip is never a pass."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    from difflib import get_close_matches

    names = list(known)
    if nearest := get_close_matches(word, names, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {listing(names, most=20)}" if names else "there are none"


def listing(items: Iterable[str], *, most: int = 8) -> str:
    """The items joined by commas, with a count in place of those beyond `most`."""
    names = list(items)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def import_extra(module: str, *, extra: str) -> ModuleType:
    """Import a library that only an extra installs."""
    try:
        return import_module(module)
    except ImportError as error:
        raise SetupError(
            f"this needs the {extra!r} extra ({error}). "
            f'In the folder of failbound\'s source, run: pip install ".[{extra}]"'
        ) from None
