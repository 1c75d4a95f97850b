"""A campaign in one SQLite file. Each change is a transaction, so a crash loses nothing saved."""

import fcntl
import os
import sqlite3
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from failbound.campaign import encoding
from failbound.campaign.result import Assessment, Checkpoint, Failure
from failbound.campaign.round import Round
from failbound.campaign.settings import Settings
from failbound.errors import StoreError
from failbound.profile.model import Profile

FORMAT = 1
MOST_FAILURES = 200  # Details are kept of the first failures. Counts are always exact.
APPLICATION_ID = int.from_bytes(b"FBND")
_SCHEMA = (
    "CREATE TABLE campaign (key TEXT PRIMARY KEY, value NOT NULL)",
    "CREATE TABLE draws (round INTEGER PRIMARY KEY, after INTEGER NOT NULL, slots BLOB NOT NULL,"
    " weights BLOB)",
    "CREATE TABLE outcomes (round INTEGER PRIMARY KEY, counts BLOB NOT NULL, done TEXT NOT NULL,"
    " told TEXT NOT NULL, refused INTEGER NOT NULL DEFAULT 0)",
    "CREATE TABLE failures (number INTEGER PRIMARY KEY, failure TEXT NOT NULL)",
    "CREATE TABLE checkpoints (tests INTEGER PRIMARY KEY, checkpoint TEXT NOT NULL)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, zlib.error)


def is_store(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file with a store's mark on it."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and header[68:] == b"FBND"


class Store:
    """Any number of processes may read it. A write is refused if another has written meanwhile."""

    def __init__(self, path: str | os.PathLike[str], *, create: bool) -> None:
        self.path = Path(path)
        if not create and not self.path.exists():
            raise StoreError(
                f"{path}: there is no such store. `run` or `ask` with --store makes one"
            )
        self._revision = 0
        self._drawn = 0
        with self._explained():
            self._sqlite = _connect(self.path.absolute())
            self.close = weakref.finalize(self, self._sqlite.close)
            self._sqlite.execute("PRAGMA synchronous = FULL")
            self.empty = self._one("PRAGMA page_count") == 0 and self.path.stat().st_size == 0
            if self.empty and not create:
                raise StoreError(
                    f"{path}: this store is empty. Run the command that makes it again"
                )
            if not self.empty:
                self._check()

    def create(self, settings: Settings, profile: Profile) -> None:
        with self._explained(), self._transaction("IMMEDIATE"):
            if self._one("SELECT count(*) FROM sqlite_master"):
                raise self._overtaken()
            for statement in _SCHEMA:
                self._sqlite.execute(statement)
            self._put("settings", encoding.to_json(settings))
            self._put("profile", encoding.profile_to_blob(profile))
            self._put("revision", 0)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Read several things as of one moment, from which later writes then follow on.

        They are read from a copy in memory, so that a slow reader cannot hold a run up.
        """
        file = self._sqlite
        with self._explained(), closing(_connect(":memory:")) as copy:
            with self._transaction("DEFERRED"):
                self._one("SELECT count(*) FROM sqlite_master")  # This waits for any writer.
                file.backup(copy)
            self._sqlite = copy
            try:
                self._revision = int(self._get("revision"))
                self._drawn = self._one("SELECT count(*) FROM draws")
                yield
            except (*_DAMAGE, sqlite3.OperationalError) as error:
                raise self._damaged(error) from None
            finally:
                self._sqlite = file

    def settings(self) -> Settings:
        return encoding.from_json(self._get("settings"), Settings)

    def profile(self) -> Profile:
        return encoding.profile_from_blob(self._get("profile"))

    def rounds(self) -> list[Round]:
        rounds: list[Round] = []
        query = "SELECT * FROM draws LEFT JOIN outcomes USING (round) ORDER BY round"
        for row in self._sqlite.execute(query):
            if row[0] != len(rounds):
                raise ValueError(f"round {len(rounds)} is missing")
            first = rounds[-1].first + rounds[-1].batch.size if rounds else 0
            rounds.append(encoding.round_from_row(row, first))
            _require_order(rounds)
        return rounds

    def failures(self) -> dict[int, Failure]:
        query = "SELECT number, failure FROM failures ORDER BY number LIMIT ?"
        rows = self._sqlite.execute(query, (MOST_FAILURES,))
        return {number: encoding.from_json(text, Failure) for number, text in rows}

    def checkpoints(self) -> list[Checkpoint]:
        rows = self._sqlite.execute("SELECT checkpoint FROM checkpoints ORDER BY tests")
        return [encoding.from_json(text, Checkpoint) for (text,) in rows]

    def result(self) -> Assessment | None:
        """The result that was last reported, unless outcomes have come in since."""
        text = self._get("result")
        return text and encoding.from_json(text, Assessment)

    def save(
        self,
        rounds: Iterable[Round],
        failures: Iterable[Failure],
        checkpoints: Iterable[Checkpoint],
    ) -> None:
        drawn = self._drawn
        with self._writing():
            for each in rounds:
                if each.index >= drawn:
                    self._insert("draws", encoding.draws_to_row(each))
                    drawn = each.index + 1
                self._insert("outcomes", encoding.outcomes_to_row(each))
            for failure in failures:
                self._insert("failures", (failure.number, encoding.to_json(failure)))
            for checkpoint in checkpoints:
                self._insert("checkpoints", (checkpoint.tests, encoding.to_json(checkpoint)))
            self._sqlite.execute("DELETE FROM campaign WHERE key = 'result'")
        self._drawn = drawn

    def require_writable(self) -> None:
        with self._explained(), self._transaction("IMMEDIATE"):
            self._sqlite.execute(f"PRAGMA application_id = {APPLICATION_ID}")

    def save_settings(self, settings: Settings) -> None:
        with self._writing():
            self._put("settings", encoding.to_json(settings))
            self._sqlite.execute("DELETE FROM campaign WHERE key = 'result'")

    def save_result(self, result: Assessment) -> None:
        """Keep the result, if it is still the latest. This is no change to the campaign."""
        with self._explained():
            if self._get("result") is None:
                with self._transaction("IMMEDIATE"):
                    if self._get("revision") == self._revision:
                        self._put("result", encoding.to_json(result))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._explained(), self._transaction("IMMEDIATE"):
            if self._get("revision") != self._revision:
                raise self._overtaken()
            yield
            self._put("revision", self._revision + 1)
        self._revision += 1

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[None]:
        self._sqlite.execute(f"BEGIN {mode}")
        with self._sqlite:
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise StoreError(
                f"{self.path}: {error}. Check that its folder exists and can be written, that the "
                "disk has room, and that no other process holds it. What was saved is intact, and "
                "the same command will go on from there"
            ) from None
        except sqlite3.DatabaseError as error:
            raise (self._damaged(error) if is_store(self.path) else self._foreign()) from None

    def _check(self) -> None:
        if self._one("PRAGMA application_id") != APPLICATION_ID:
            raise self._foreign()
        if (version := self._one("PRAGMA user_version")) > FORMAT:
            raise StoreError(
                f"{self.path}: a newer failbound wrote this store, in format {version}, and this "
                f"one reads up to format {FORMAT}. Upgrade failbound"
            )
        if (finding := self._one("PRAGMA quick_check(1)")) != "ok":
            raise self._damaged(finding)
        if self.path.stat().st_size % self._one("PRAGMA page_size"):
            raise self._damaged("it is cut short")

    def _foreign(self) -> StoreError:
        return StoreError(f"{self.path}: this is not a failbound store. Name another file")

    def _damaged(self, cause: object) -> StoreError:
        return StoreError(
            f"{self.path}: this store is damaged ({cause}). Restore a copy, or name another file"
        )

    def _overtaken(self) -> StoreError:
        return StoreError(
            f"{self.path}: another process has written to this store meanwhile, so nothing was "
            "saved here. Let it finish, then run the same command again"
        )

    def _one(self, query: str, *parameters: object) -> Any:
        row = self._sqlite.execute(query, parameters).fetchone()
        return row and row[0]

    def _get(self, key: str) -> Any:
        return self._one("SELECT value FROM campaign WHERE key = ?", key)

    def _put(self, key: str, value: object) -> None:
        self._insert("campaign", (key, value))

    def _insert(self, table: str, row: tuple[object, ...]) -> None:
        self._sqlite.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)


def _require_order(rounds: list[Round]) -> None:
    """Demands with no outcome must never be counted, for they would count as passed."""
    each, counted = rounds[-1], rounds[-2].after if len(rounds) > 1 else 0
    edges = [-1, *each.edges, each.batch.size + 1]
    if len(edges) % 2 or any(a >= b for a, b in pairwise(edges)):
        raise ValueError(f"round {each.index} has outcomes out of place")
    if not counted <= each.after <= each.index:
        raise ValueError(f"round {each.index} is out of order")
    if not all(earlier.complete for earlier in rounds[counted : each.after]):
        raise ValueError(f"outcomes that round {each.index} was drawn from are missing")


def _connect(path: Path | str) -> sqlite3.Connection:
    sqlite = sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)
    sqlite.execute("PRAGMA trusted_schema = OFF")
    return sqlite


@contextmanager
def reserved(path: Path) -> Iterator[None]:
    """Keep other runs off this store. The system lifts the lock however this process ends."""
    lock = Path(f"{path.resolve()}-lock")
    try:
        file = lock.open("a")
    except OSError as error:
        raise StoreError(
            f"{path}: {error.strerror}. Name a file in a folder that can be written"
        ) from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StoreError(
                f"{path}: another run is using this store. Wait for it, or name another file"
            ) from None
        if os.fstat(file.fileno()).st_nlink == 0:  # Its last holder removed it just now.
            with reserved(path):
                yield
            return
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)
