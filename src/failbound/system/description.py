"""A system as its file describes it, before any code has been looked at."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from failbound.designs.goal import Goal
from failbound.profile.model import Profile
from failbound.subjects.base import Subject
from failbound.subjects.function import FunctionSubject
from failbound.system.model import System
from failbound.usercode import Code


@dataclass(frozen=True, kw_only=True)
class Contract:
    """A service's Python function. The subject's check or reference is its postcondition.

    `trusted` means that the file gives evidence for it, so it is neither explored nor tested.
    `max_calls` limits the calls of it on a path that cannot be followed to its end.
    """

    subject: FunctionSubject
    requires: Code | None = None
    returns: str | None = None
    trusted: bool = False
    prove: bool = True
    max_calls: int | None = None


@dataclass(frozen=True)
class Testable:
    """A service's study."""

    name: str
    profile: Profile
    subject: Subject


@dataclass(frozen=True, kw_only=True)
class Description:
    name: str | None = None
    system: System
    goal: Goal = field(default_factory=Goal)
    contracts: Mapping[str, Contract] = field(default_factory=dict)
    studies: Mapping[str, Testable] = field(default_factory=dict)
