"""A system: where its services run, and what each does when it is called.

A demand fails if any part that it runs fails, any message is lost, or any node that it needs is
down. So the order of the steps never matters, only how often each is taken.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from failbound.system.evidence import Evidence

Side: TypeAlias = Literal["lower", "estimate", "upper"]
Link: TypeAlias = frozenset[str]


@dataclass(frozen=True, eq=False)
class Part:
    """Code with one failure probability. Where it fails, one of the `services` is at fault."""

    services: tuple[str, ...]
    evidence: Evidence


@dataclass(frozen=True)
class Call:
    """A call of a service. One that was found in code names its `caller`."""

    service: str
    caller: str | None = None


@dataclass(frozen=True)
class Series:
    """All of the steps."""

    steps: tuple["Step", ...] = ()


@dataclass(frozen=True)
class Branch:
    """One of the steps, with chances that add up to 1."""

    steps: tuple["Step", ...]
    chances: tuple[float, ...]


@dataclass(frozen=True)
class Loop:
    """The step, `counts[i]` times with the chance `chances[i]`."""

    step: "Step"
    counts: tuple[int, ...]
    chances: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class Either:
    """What is known only between limits: the step to reckon with in each figure."""

    lower: "Step"
    estimate: "Step"
    upper: "Step"


@dataclass(frozen=True)
class ByScenario:
    """A step for each usage scenario."""

    steps: Mapping[str, "Step"]


Step: TypeAlias = Part | Call | Series | Branch | Loop | Either | ByScenario
NOTHING = Series()


@dataclass(frozen=True, kw_only=True)
class Service:
    """`behaviour` is what the file says of every call.

    `studied` is what its study adds, under the study's own profile. A call that was found in code
    does without it, since the caller's paths cover the arguments that are really passed. It is
    None if there is nothing else to go by.
    """

    node: str | None = None
    behaviour: Step = NOTHING
    studied: Step | None = NOTHING
    max_depth: int | None = None
    has_proofs: bool = False


@dataclass(frozen=True)
class Scenario:
    name: str
    probability: float
    behaviour: Step


@dataclass(frozen=True, kw_only=True)
class System:
    """`downtime` is 1 − availability, and `loss` the chance that one message is lost.

    `loose_ends` are the names that links give for which there is no node. No call can reach one.
    """

    scenarios: tuple[Scenario, ...]
    services: Mapping[str, Service]
    downtime: Mapping[str, float] = field(default_factory=dict)
    loss: Mapping[Link, float] = field(default_factory=dict)
    loose_ends: tuple[str, ...] = ()


def within(step: Step | None) -> Iterator[Step]:
    """The step and all those inside it, without following calls."""
    inner: tuple[Step, ...] = ()
    match step:
        case None:
            return
        case Series(steps) | Branch(steps):
            inner = steps
        case Loop():
            inner = (step.step,)
        case Either():
            inner = (step.lower, step.estimate, step.upper)
        case ByScenario():
            inner = tuple(step.steps.values())
    yield step
    for each in inner:
        yield from within(each)


def callees(step: Step | None) -> list[str]:
    """The services that the step may call itself."""
    return list(dict.fromkeys(each.service for each in within(step) if isinstance(each, Call)))
