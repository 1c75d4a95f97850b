"""What an exploration finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from failbound.whitebox.probability import Mass
from failbound.whitebox.symbolic.trail import Mark
from failbound.whitebox.terms import Conditions

Status: TypeAlias = Literal["proved", "fails", "skipped", "open", "unexplored"]


@dataclass(frozen=True)
class Call:
    """One call of a service.

    Each argument is a term, a constant, or a list, tuple or dict of them. Anything else is `...`.
    `allowed` is false if the call breaks the service's precondition, which ends the path.
    `caller` is the followed service that made the call, if the explored function did not.
    """

    service: str
    arguments: Mapping[str, Any]
    allowed: bool = True
    caller: str | None = None


@dataclass(frozen=True)
class Path:
    """The inputs of one subdomain that satisfy the `conditions`.

    `mass` is their probability within the subdomain. `witness` is an input that was seen to fail,
    which an open path may have too. Every input of the path reaches its `marks` and makes its
    `calls`; those of an open or unexplored path may go on to more.

    With services, `splits` are the decisions that set it apart, in order, and `within` is the
    followed service in which it failed or was left open.
    """

    subdomain: int
    conditions: Conditions
    mass: Mass
    status: Status
    reason: str = ""
    witness: dict[str, Any] | None = None
    marks: frozenset[Mark] = frozenset()
    calls: tuple[Call, ...] = ()
    splits: Conditions = ()
    within: str | None = None

    @property
    def lines(self) -> list[tuple[str, int]]:
        return sorted((file, line) for file, line, branch in self.marks if branch is None)

    @property
    def free(self) -> bool:
        """Whether it depends on a service's result. If so, `mass` leaves those conditions out."""
        return any(v.distribution is None for each in self.conditions for v in each.variables)


@dataclass(frozen=True)
class Exploration:
    """The `paths` and the `unexplored` parts are disjoint, and together they hold every input.

    `marks` are the lines and branches of the functions that were met, reached or not.
    """

    paths: tuple[Path, ...]
    unexplored: tuple[Path, ...]
    marks: frozenset[Mark] = field(default_factory=frozenset)
