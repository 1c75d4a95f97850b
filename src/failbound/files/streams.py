"""The bytes of a file, a pipe or standard input, with gzip undone and the size limited."""

import atexit
import gzip
import os
import sys
import tempfile
import zlib
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import IO, Any, TypeAlias

from failbound.errors import InputError, suggestion
from failbound.files import limits

Source: TypeAlias = str | os.PathLike[str] | Any  # a path, "-" for standard input, or a data frame

CHUNK = 1 << 20

_copies: dict[object, IO[bytes]] = {}


def is_file(source: Source) -> bool:
    """Whether the source is a path or standard input, as opposed to data in memory."""
    return isinstance(source, str | os.PathLike)


def source_name(source: Source) -> str:
    """What messages call the source."""
    if not is_file(source):
        return "the data frame"
    return "standard input" if str(source) == "-" else os.fspath(source)


def chunks(source: Source, *, limit: int = limits.FILE_BYTES) -> Generator[bytes, None, None]:
    """The content, piece by piece. A pipe can be read again, like a file."""
    name = source_name(source)
    try:
        with _open(source, limit) as file:
            packed = file.read(2) == b"\x1f\x8b"
            size = file.seek(0, os.SEEK_END)
            file.seek(0)
            _check_size(name, size, limit)
            stream = gzip.GzipFile(fileobj=file) if packed else file
            total = 0
            while chunk := stream.read(CHUNK):
                total += len(chunk)
                check_expansion(name, packed=file.tell(), expanded=total, limit=limit)
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: {_cause(Path(name), error)}") from None


def read_bytes(source: Source, *, limit: int = limits.FILE_BYTES) -> bytes:
    """The whole content."""
    return b"".join(chunks(source, limit=limit))


def first_bytes(source: Source) -> bytes:
    """Enough of the content to tell its format."""
    with closing(chunks(source, limit=limits.LOG_BYTES)) as pieces:
        return next(pieces, b"")


def check_expansion(name: str, *, packed: int, expanded: int, limit: int) -> None:
    """Refuse compressed content that is too large, or that grows more than real data does."""
    _check_size(name, expanded, limit)
    if expanded > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * packed):
        raise InputError(
            f"{name}: it expands to more than {limits.EXPANSION} times its size, which is the "
            "limit. If it is real data, unpack it or save it as CSV"
        )


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name}: it is larger than the limit of {limits.size(limit)}")


def _open(source: Source, limit: int) -> IO[bytes]:
    path = Path(source)
    if str(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input: nothing is piped in. Pipe a file, or give its name")
        path = _copy_of(sys.stdin, sys.stdin.buffer, "standard input", limit)
    elif path in _copies:
        path = Path(_copies[path].name)
    elif path.is_fifo():
        with path.open("rb") as pipe:
            path = _copy_of(path, pipe, str(path), limit)
    return path.open("rb")


def _copy_of(key: object, pipe: IO[bytes], name: str, limit: int) -> Path:
    """A pipe gives its bytes once, but a format is told from them before they are read."""
    if key not in _copies:
        copy = tempfile.NamedTemporaryFile(prefix="failbound-")  # noqa: SIM115
        while chunk := pipe.read(CHUNK):
            copy.write(chunk)
            _check_size(name, copy.tell(), limit)
        copy.flush()
        atexit.register(copy.close)
        _copies[key] = copy
    return Path(_copies[key].name)


def _cause(path: Path, error: OSError) -> str:
    if isinstance(error, IsADirectoryError):
        return "this is a folder. Name a file in it"
    if not isinstance(error, FileNotFoundError):
        return f"cannot be read ({error.strerror or error})"
    neighbours = [each.name for each in path.parent.glob("*")]
    hint = suggestion(path.name, neighbours)
    return f"there is no such file; {hint}" if hint.endswith("?") else "there is no such file"
