"""From a system to its circuit: calls get their links and nodes, and recursion is unrolled."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from failbound.errors import InputError, listing
from failbound.system.circuit import All, Circuit, Gate, One, Repeat
from failbound.system.model import (
    Branch,
    ByScenario,
    Call,
    Either,
    Loop,
    Part,
    Series,
    Side,
    Step,
    System,
    callees,
    within,
)

MOST_UNROLLED = 200_000


class _Frame(NamedTuple):
    """A service under way. `depths` counts the calls under way of the services in its cycle."""

    service: str | None
    scenario: str
    in_code: bool = False
    depths: tuple[tuple[str, int], ...] = ()


def unrolled(system: System, side: Side) -> Circuit:
    return _Unroller(system, side).circuit()


class _Unroller:
    def __init__(self, system: System, side: Side) -> None:
        self._system, self._side = system, side
        self._cycle = _cycles(system)
        self._varies = any(
            isinstance(step, ByScenario)
            for service in system.services.values()
            for step in within(service.behaviour)
        )
        self._places: dict[Gate, int] = {}
        self._gates: list[Gate] = []
        self._bodies: dict[_Frame, int] = {}
        self._entries: dict[int, str] = {}

    def circuit(self) -> Circuit:
        scenarios = [each for each in self._system.scenarios if each.probability > 0]
        roots = [(each.behaviour, _Frame(None, each.name * self._varies)) for each in scenarios]
        waiting = [frame for root in roots for frame in self._called(*root)]
        needs: dict[_Frame, list[_Frame]] = {}
        while waiting:
            if (frame := waiting.pop()) not in needs:
                needs[frame] = list(self._called(self._body(frame), frame))
                waiting += needs[frame]
            if len(needs) > MOST_UNROLLED + len(self._system.services):
                raise InputError(
                    f"the recursion unrolls to over {MOST_UNROLLED:,} calls: lower a max_depth"
                )
        for frame in _in_order(needs):
            self._gates.append(All((self._gate(self._body(frame), frame),)))
            self._bodies[frame] = len(self._gates) - 1
            self._entries[len(self._gates) - 1] = str(frame.service)
        inputs = tuple(self._gate(*root) for root in roots)
        demand = One(inputs, tuple(each.probability for each in scenarios))
        return Circuit((*self._gates, demand), self._entries)

    def _body(self, frame: _Frame) -> Step:
        service = self._system.services[str(frame.service)]
        if frame.in_code:
            return service.behaviour
        if service.studied is None:
            raise InputError(
                f"service {frame.service!r} has no evidence, and no arguments to be tested with, "
                "since this call of it is not made from a study's code. Give it tests and "
                "failures, a failure_probability, a store, a study or paths"
            )
        return Series((service.behaviour, service.studied))

    def _inner(self, step: Step, frame: _Frame) -> tuple[Step, ...]:
        """The steps directly inside that can be taken."""
        match step:
            case Series(steps):
                return steps
            case Branch(steps, chances):
                return tuple(each for each, chance in zip(steps, chances, strict=True) if chance)
            case Loop():
                return (step.step,) * any(step.counts)
            case Either():
                return (getattr(step, self._side),)
            case ByScenario(by_name):
                return (by_name[frame.scenario],)
        return ()

    def _called(self, step: Step, frame: _Frame) -> Iterator[_Frame]:
        if isinstance(step, Call) and (callee := self._callee(step, frame)):
            yield callee
        for each in self._inner(step, frame):
            yield from self._called(each, frame)

    def _callee(self, call: Call, frame: _Frame) -> _Frame | None:
        """None for a call beyond the service's `max_depth`, which is not made."""
        name, in_code = call.service, call.caller is not None
        same_cycle = frame.service is not None and self._cycle[frame.service] == self._cycle[name]
        depths = dict(frame.depths if same_cycle else ())
        if (most := self._system.services[name].max_depth) is not None:
            depths[name] = depths.get(name, 0) + 1
            if depths[name] > most + in_code:  # A call that was seen in code is made in any case.
                return None
        return _Frame(name, frame.scenario, in_code, tuple(sorted(depths.items())))

    def _gate(self, step: Step, frame: _Frame) -> int:
        if isinstance(step, Part):
            return self._place(step)
        if isinstance(step, Call):
            callee = self._callee(step, frame)
            if callee is None:
                return self._place(All(()))
            way = self._way(step.caller or frame.service, step.service)
            return self._all((*way, self._bodies[callee]))
        inputs = tuple(self._gate(each, frame) for each in self._inner(step, frame))
        if isinstance(step, Branch):
            return self._place(One(inputs, tuple(filter(None, step.chances))))
        if isinstance(step, Loop) and inputs and step.counts != (1,):
            return self._place(Repeat(inputs[0], step.counts, step.chances))
        return self._all(inputs)

    def _way(self, caller: str | None, callee: str) -> tuple[int, ...]:
        """The link and the node that a call needs, beyond the node that it is made from."""
        there = self._system.services[callee].node
        here = None if caller is None else self._system.services[caller].node
        if there is None or there == here:
            return ()
        if here is None:
            return (self._place(there),)
        if (link := frozenset((here, there))) not in self._system.loss:
            loose = listing(map(repr, self._system.loose_ends))
            remedy = f"Correct the link to {loose}, which is no node, or add" if loose else "Add"
            raise InputError(
                f"service {caller!r} on node {here!r} calls {callee!r} on node {there!r}, but no "
                f'link joins them. {remedy} a [[link]] with between = ["{here}", "{there}"]'
            )
        return self._place(link), self._place(there)

    def _all(self, inputs: tuple[int, ...]) -> int:
        inputs = tuple(each for each in inputs if self._gates[each] != All(()))
        return inputs[0] if len(inputs) == 1 else self._place(All(inputs))

    def _place(self, gate: Gate) -> int:
        if gate not in self._places:
            self._places[gate] = len(self._gates)
            self._gates.append(gate)
        return self._places[gate]


def _in_order(needs: dict[_Frame, list[_Frame]]) -> list[_Frame]:
    """Each frame after those that it calls."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = [str(frame.service) for frame in reversed(error.args[1])]
        path = " → ".join(cycle) if len(cycle) < 10 else listing(cycle)
        raise InputError(
            f"the calls go round in a cycle without a bound ({path}). Give one of these services "
            "a max_depth: the most calls of it that are ever under way at once"
        ) from None


def _cycles(system: System) -> dict[str, int]:
    """A number for each service, which those that can call each other share."""
    places = {name: place for place, name in enumerate(system.services)}
    if all(service.max_depth is None for service in system.services.values()):
        return places
    from scipy.sparse import csgraph, csr_array

    edges = [
        (places[name], places[callee])
        for name, service in system.services.items()
        for callee in (name, *callees(service.behaviour), *callees(service.studied))
    ]
    graph = csr_array(([1] * len(edges), tuple(zip(*edges, strict=True))))
    _, labels = csgraph.connected_components(graph, connection="strong")
    return dict(zip(places, labels.tolist(), strict=True))
