"""A system with its calls resolved: gates that each refer only to earlier ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from failbound.arrays import Floats
from failbound.system.model import Link, Part

# What can make a demand fail: a part, a call across a link, or the node of this name.
Cause: TypeAlias = Part | Link | str


@dataclass(frozen=True)
class All:
    inputs: tuple[int, ...]


@dataclass(frozen=True)
class One:
    inputs: tuple[int, ...]
    chances: tuple[float, ...]


@dataclass(frozen=True)
class Repeat:
    input: int
    counts: tuple[int, ...]
    chances: tuple[float, ...]

    @property
    def mean(self) -> float:
        return float(np.dot(np.array(self.counts, dtype=float), self.chances))


Gate: TypeAlias = Cause | All | One | Repeat


@dataclass(frozen=True)
class Circuit:
    """The last gate is a whole demand. `entries` are the gates that are a call of a service."""

    gates: tuple[Gate, ...]
    entries: Mapping[int, str]

    def failure(self, chances: Mapping[Cause, Any]) -> Any:
        """The chance that a demand fails, if each use of a cause fails by itself with its chance.

        A chance may be an array, to evaluate many cases at once. One that is absent is 0.
        Failure probabilities are carried, since reliabilities near 1 would lose their digits.
        """
        values: list[Any] = []
        for gate in self.gates:
            value: Any = 0.0
            if isinstance(gate, All):
                for each in gate.inputs:
                    value = value + (1 - value) * values[each]
            elif isinstance(gate, One):
                for each, chance in zip(gate.inputs, gate.chances, strict=True):
                    value = value + chance * values[each]
            elif isinstance(gate, Repeat):
                value = _any_of(values[gate.input], gate)
            else:
                value = chances.get(gate, 0.0)
            values.append(value)
        return np.clip(values[-1], 0.0, 1.0)

    @cached_property
    def visits(self) -> list[float]:
        """How often a demand takes each gate on average, if nothing fails."""
        visits = [0.0] * (len(self.gates) - 1) + [1.0]
        for place in reversed(range(len(self.gates))):
            gate = self.gates[place]
            if isinstance(gate, All):
                for each in gate.inputs:
                    visits[each] += visits[place]
            elif isinstance(gate, One):
                for each, chance in zip(gate.inputs, gate.chances, strict=True):
                    visits[each] += visits[place] * chance
            elif isinstance(gate, Repeat):
                visits[gate.input] += visits[place] * gate.mean
        return visits

    @cached_property
    def uses(self) -> dict[Cause, float]:
        """The mean number of uses of each part and link, and the chance that a node is needed."""
        uses: dict[Cause, float] = {
            gate: visits
            for gate, visits in zip(self.gates, self.visits, strict=True)
            if not isinstance(gate, All | One | Repeat)
        }
        nodes = [cause for cause in uses if isinstance(cause, str)]
        alone: dict[Cause, Floats] = dict(zip(nodes, np.eye(len(nodes)), strict=True))
        needed = np.broadcast_to(self.failure(alone), len(nodes)).tolist()
        return uses | dict(zip(nodes, needed, strict=True))

    @cached_property
    def calls(self) -> dict[str, float]:
        """The mean number of calls of each service that is called."""
        calls: dict[str, float] = {}
        for place, service in self.entries.items():
            calls[service] = calls.get(service, 0.0) + self.visits[place]
        return calls


def _any_of(failure: Any, loop: Repeat) -> Any:
    """Σ P(k turns) (1 − (1 − failure)^k)."""
    counts, chances = np.array(loop.counts, dtype=float), np.array(loop.chances)
    with np.errstate(divide="ignore"):
        log_success = np.log1p(-np.minimum(failure, 1.0))
    return -np.expm1(np.multiply.outer(log_success, counts[counts > 0])) @ chances[counts > 0]
