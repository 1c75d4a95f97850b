"""The failure probability over the states of the nodes (Omri, section 2.2.4).

A node is up or down for a whole demand, so it counts once however often it is needed. The thesis
sums over all 2ⁿ states. Here a node that is always needed is a plain factor, and one that is
reached at most once is like any other part. Only the rest, the shared ones, are summed over. If
they are too many, the states with at most two nodes down give certain bounds.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from operator import and_, or_

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.system.circuit import All, Cause, Circuit, One, Repeat

MOST_SUMMED = 16
MOST_WORK = 1 << 26  # gates × states, for a sum over all states
AT_ONCE = 1 << 23  # gates × states held in memory
ROUNDING = 1e-12


class Outages:
    def __init__(self, circuit: Circuit, downtime: Mapping[str, float]) -> None:
        self._circuit = circuit
        nodes = [gate for gate in circuit.gates if isinstance(gate, str) and 0 < downtime[gate] < 1]
        always, twice = _needs(circuit, nodes)
        self._plain = {node: down for node, down in downtime.items() if node not in always | twice}
        self._always = [downtime[node] for node in nodes if node in always]
        self.shared = [node for node in nodes if node in twice - always]
        self._down = np.array([downtime[node] for node in self.shared])
        self._width = sum(len(g.counts) if isinstance(g, Repeat) else 1 for g in circuit.gates)
        self.exact = len(self.shared) <= MOST_SUMMED and (
            self._width << len(self.shared) <= MOST_WORK or len(self.shared) <= 4
        )

    def failure(self, chances: Mapping[Cause, float]) -> tuple[float, float]:
        """The least and the most that the failure probability can be. They are equal if `exact`."""
        given: dict[Cause, float] = {**chances, **self._plain}  # type: ignore[dict-item]
        low, high = self._summed(given) if self.exact else self._bounded(given)
        for down in self._always:
            low, high = low + (1 - low) * down, high + (1 - high) * down
        return low, min(high, 1.0)

    def _summed(self, chances: Mapping[Cause, float]) -> tuple[float, float]:
        if not self.shared:
            return (failure := float(self._circuit.failure(chances))), failure
        states = np.arange(1 << len(self.shared))
        weights = np.ones(1)
        for down in self._down:
            weights = np.concatenate((weights * (1 - down), weights * down))
        failures = self._in_states(chances, len(states), lambda k, at: (states[at] >> k) & 1)
        return (failure := float(weights @ failures)), failure

    def _bounded(self, chances: Mapping[Cause, float]) -> tuple[float, float]:
        """A demand that needs the nodes T finds them up with chance exp(−L), L = Σ_T −ln aₙ.

        Among demands that would otherwise succeed, the states with one or two nodes down give
        the chance that each node and each pair is needed, and so the mean and variance of L.
        """
        size = len(self.shared)
        first, second = np.triu_indices(size + 1)  # The last index stands for no node.
        pairs = np.zeros((size + 1, size + 1))
        pairs[first, second] = pairs[second, first] = self._in_states(
            chances, len(first), lambda k, at: (first[at] == k) | (second[at] == k)
        )
        none, single = float(pairs[-1, -1]), pairs[-1, :-1]
        if none >= 1 - ROUNDING:
            return none, 1.0
        both = ((single[:, None] - pairs[:-1, :-1]) + (single - none)) / (1 - none)
        logs = -np.log1p(-self._down)
        mean = float(logs @ both.diagonal())
        most = min(
            float(logs.sum()), _longest(self._circuit, dict(zip(self.shared, logs, strict=True)))
        )
        low, high = _mean_loss(mean, float(logs @ both @ logs) - mean**2, most)
        slack = ROUNDING * most * (1 + most)
        return none + max((1 - none) * low - slack, 0.0), none + (1 - none) * high + slack

    def _in_states(
        self, chances: Mapping[Cause, float], count: int, is_down: Callable[[int, slice], Ints]
    ) -> Floats:
        """The failure probability in each of `count` states, a few thousand at a time."""
        failures, step = np.empty(count), max(AT_ONCE // self._width, 64)
        for start in range(0, count, step):
            at = slice(start, start + step)
            down = {node: is_down(k, at).astype(float) for k, node in enumerate(self.shared)}
            failures[at] = self._circuit.failure({**chances, **down})  # type: ignore[dict-item]
        return failures


def _mean_loss(mean: float, variance: float, most: float) -> tuple[float, float]:
    """The extremes of E[1 − exp(−L)], for 0 ≤ L ≤ most with this mean and variance.

    The third derivative keeps its sign, so each is reached by a distribution on two points, of
    which one is an end of the range (Markov and Krein).
    """
    mean = min(max(mean, 0.0), most)
    variance = min(max(variance, 0.0), mean * (most - mean))

    def with_mass_at(end: float) -> float:
        if variance == 0:
            return -math.expm1(-mean)
        share = variance / (variance + (end - mean) ** 2)
        other = mean - variance / (end - mean)
        return -share * math.expm1(-end) - (1 - share) * math.expm1(-other)

    return with_mass_at(0.0), with_mass_at(most)


def _needs(circuit: Circuit, nodes: list[str]) -> tuple[set[str], set[str]]:
    """The nodes that every demand needs, and those that some demand may reach twice."""
    bits: dict[Cause, int] = {node: 1 << place for place, node in enumerate(nodes)}
    rows: list[tuple[int, int, int]] = []  # always, ever, twice
    for gate in circuit.gates:
        if isinstance(gate, All):
            always = ever = twice = 0
            for each in (rows[place] for place in gate.inputs):
                always, twice = always | each[0], twice | each[2] | (ever & each[1])
                ever |= each[1]
        elif isinstance(gate, One):
            columns = zip(*(rows[place] for place in gate.inputs), strict=True)
            always, ever, twice = map(reduce, (and_, or_, or_), columns)
        elif isinstance(gate, Repeat):
            always, ever, twice = rows[gate.input]
            always, twice = always * (min(gate.counts) > 0), ever if max(gate.counts) > 1 else twice
        else:
            always, ever, twice = bits.get(gate, 0), bits.get(gate, 0), 0
        rows.append((always, ever, twice))
    always, _, twice = rows[-1]
    return {n for n in nodes if bits[n] & always}, {n for n in nodes if bits[n] & twice}


def _longest(circuit: Circuit, lengths: Mapping[str, float]) -> float:
    """No demand's nodes have lengths that add up to more than this."""
    values: list[float] = []
    for gate in circuit.gates:
        if isinstance(gate, All):
            values.append(sum(values[each] for each in gate.inputs))
        elif isinstance(gate, One):
            values.append(max(values[each] for each in gate.inputs))
        elif isinstance(gate, Repeat):
            values.append(values[gate.input] * max(gate.counts))
        else:
            values.append(float(lengths.get(gate, 0.0)) if isinstance(gate, str) else 0.0)
    return values[-1]
