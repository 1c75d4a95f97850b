"""A study's folder, on its way to a machine that may not have it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from failbound.campaign.store import is_store
from failbound.errors import SetupError

MOST_BYTES = 100 * 10**6
_LEFT_OUT = {".git", ".hg", ".svn", ".tox", ".nox", ".hypothesis", "__pycache__"}
_LEFT_OUT |= {".mypy_cache", ".pytest_cache", ".ruff_cache"}
_BESIDE_A_STORE = ("-lock", "-journal")


@dataclass(frozen=True)
class Listing:
    """A folder's subfolders, and the size and the time of change of each of its files."""

    root: Path
    folders: list[Path]
    files: dict[Path, tuple[int, int]]

    @classmethod
    def of(cls, root: Path) -> "Listing":
        paths = [path.relative_to(root) for path in _walk(root, (root.resolve(),))]
        stamps = {path: _stamp(root / path) for path in paths if (root / path).is_file()}
        folders = [path for path in paths if (root / path).is_dir()]
        return cls(root, folders, {path: stamp for path, stamp in stamps.items() if stamp})

    def difference(self) -> Path | None:
        """What this machine lacks, or has in another state. A stale copy must not be tested."""
        if not self.root.is_dir():
            return self.root
        changed = (path for path, stamp in self.files.items() if _stamp(self.root / path) != stamp)
        return next((self.root / path for path in changed), None)

    def copy(self, lacking: str) -> "Copy":
        """The contents, for a worker that is `lacking` something."""
        if (size := sum(size for size, _ in self.files.values())) > MOST_BYTES:
            raise SetupError(
                f"{lacking}, and the study's folder holds {size / 1e6:,.0f} MB, over the "
                f"{MOST_BYTES / 1e6:g} MB that can be sent. Share the folder at the same path, "
                "or move the study and its subject to a folder of their own"
            )
        sources = {path: self.root / path for path in self.files}
        files = {p: (s.stat().st_mode, s.read_bytes()) for p, s in sources.items() if s.exists()}
        return Copy(self.folders, files)


@dataclass(frozen=True)
class Copy:
    """A folder's subfolders, and the mode and the bytes of each of its files."""

    folders: list[Path]
    files: dict[Path, tuple[int, bytes]]

    def write(self, root: Path) -> None:
        for folder in (Path(), *self.folders):
            (root / folder).mkdir()
        for path, (mode, contents) in self.files.items():
            (root / path).write_bytes(contents)
            (root / path).chmod(mode & 0o777)


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Links are followed, unless they lead back up. Histories, caches and stores are left out."""
    for path in sorted(folder.iterdir()):
        if not os.access(path, os.R_OK):
            continue
        if not path.is_dir():
            if not _of_a_store(path):
                yield path
        elif path.name not in _LEFT_OUT and not (path / "pyvenv.cfg").exists():
            real = path.resolve()
            if not any(each.is_relative_to(real) for each in above):
                yield path
                yield from _walk(path, (*above, real))


def _of_a_store(path: Path) -> bool:
    beside = path.name.endswith(_BESIDE_A_STORE)
    return is_store(str(path).rpartition("-")[0] if beside else path)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
