"""The one interface of all subjects."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from failbound.errors import InputError

DEFAULT_TIMEOUT = 60.0
POOL_INPUT = "test"  # The one input of a pool's demand: the id of its test.
MARK = "@"  # begins the name of an input that failbound adds for itself


@dataclass(frozen=True)
class Setting:
    """What a subject will be asked to do, so that it can refuse before any test has run."""

    names: frozenset[tuple[str, ...]]  # the names of the inputs, for each kind of demand
    mutable: bool = False
    workers: int = 1
    verbose: bool = False  # whether someone is watching what the worker prints


@dataclass(frozen=True)
class Raised:
    """Stands in for the result of a call that raised an exception."""

    error: BaseException


class Runner(ABC):
    """A subject that is loaded in a worker. Each demand is prepared, called and judged.

    Only `call` is the program under test: it is timed, and a hang or a crash in it is a failure.
    A `SetupError` from any step, or any other exception from `prepare` or `judge`, is a fault of
    the harness. `Skip` may be raised from `call` or `judge`.
    """

    tests: Sequence[str] = ()  # the tests that the subject found by itself, if it is a suite
    refused = 0  # the demands so far that passed because the reference refused them too

    def prepare(self, inputs: dict[str, Any]) -> Any:
        """The argument of `call`. The inputs must be left as they are."""
        return inputs

    @abstractmethod
    def call(self, prepared: Any) -> Any:
        """Use the program once."""

    @abstractmethod
    def judge(self, inputs: dict[str, Any], result: Any) -> str | None:
        """What is wrong with the result, which may be a `Raised`; or None if it is right."""


@dataclass(frozen=True, kw_only=True)
class Subject(ABC):
    """A description of the program under test, which is sent to the workers."""

    timeout: float = DEFAULT_TIMEOUT
    folder: Path | None = None  # where it runs
    concurrency: int | None = None  # the most workers that may use it at once

    def __post_init__(self) -> None:
        if not 0 < self.timeout < math.inf:
            raise InputError(f"the timeout must be a number of seconds above 0, not {self.timeout}")

    @abstractmethod
    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        """In a worker: load the program, and hand it to `work`, which runs the demands."""

    @abstractmethod
    def describe(self) -> Mapping[str, object]:
        """Plain data that changes with the program or its oracle, as far as that can be seen."""

    @property
    @abstractmethod
    def oracle(self) -> str:
        """One sentence that says what counts as a failure."""
