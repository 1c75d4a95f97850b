"""GraphWalker's JSON models, as plain Markov chains. Guards and actions are never executed."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import msgspec

from failbound.errors import InputError, listing
from failbound.files.numerals import mark_shown, parse_number
from failbound.profile.usage import Transition, UsageModel

TOLERANCE = 1e-6


class _Vertex(msgspec.Struct, rename="camel"):
    id: str | int
    name: str | None = None
    shared_state: str | None = None


class _Edge(msgspec.Struct, rename="camel"):
    target_vertex_id: str | int
    source_vertex_id: str | int | None = None
    id: str | int | None = None
    name: str | None = None
    guard: str | None = None
    weight: float | str | None = None


class _Model(msgspec.Struct, rename="camel"):
    name: str | None = None
    start_element_id: str | int | None = None
    vertices: list[_Vertex] = []
    edges: list[_Edge] = []


def is_graphwalker(document: Any) -> bool:
    return isinstance(document, dict) and ("models" in document or "vertices" in document)


def read_graphwalker(document: dict[str, Any], notes: list[str]) -> UsageModel:
    """All the models as one chain, joined at their shared states."""
    try:
        models = msgspec.convert(document.get("models", [document]), list[_Model])
    except msgspec.ValidationError as error:
        raise InputError(f"this is not a GraphWalker model: {error}") from None
    names, states = _states(models)
    leaving: dict[tuple[int, object], list[_Edge]] = defaultdict(list)
    for number, model in enumerate(models):
        for edge in model.edges:
            for end in (edge.source_vertex_id or edge.target_vertex_id, edge.target_vertex_id):
                if (number, end) not in states:
                    raise InputError(
                        f"edge {edge.name or edge.id!r} names no known vertex: {end!r}"
                    )
            if edge.source_vertex_id not in (None, ""):
                leaving[number, edge.source_vertex_id].append(edge)
    if not leaving:
        raise InputError("the model has no edge between two vertices")

    # At a shared state, GraphWalker first picks one of its vertices that has an edge out.
    alternatives = Counter(states[vertex] for vertex in leaving)
    transitions = []
    for (number, vertex), edges in leaving.items():
        source = states[number, vertex]
        shares = share_the_rest(names[source], list(map(_weight, edges)), notes)
        for edge, share in zip(edges, shares, strict=True):
            target = states[number, edge.target_vertex_id]
            step = edge.name or names[target]
            transitions.append(Transition(source, target, share / alternatives[source], step))
    if guarded := [e.name or str(e.id) for model in models for e in model.edges if e.guard]:
        notes.append(
            f"Guards are ignored, and never executed (on {listing(dict.fromkeys(guarded))}). "
            "A walk may take an edge that its guard would forbid."
        )
    start, opening = _start(models, states, notes)
    return UsageModel(tuple(names), tuple(transitions), start, opening=opening)


def share_the_rest(state: str, weights: Sequence[float | None], notes: list[str]) -> list[float]:
    """GraphWalker's rule: a weight is a probability, and edges with 0 or none share the rest."""
    total = math.fsum(weight or 0 for weight in weights)
    sharing = sum(not weight for weight in weights)
    if total > 1 + TOLERANCE or (total < 1 - TOLERANCE and not sharing and len(weights) > 1):
        raise InputError(
            f"the weights out of {state!r} add up to {total:.7g}, not 1. "
            "Each is a probability: correct them, or leave one out to take the rest"
        )
    if len(weights) == 1:
        if 0 < total < 1 - TOLERANCE:
            notes.append(f"The only edge out of {state} is always taken, whatever its weight.")
        return [1.0]
    if 0 in weights:
        notes.append('A weight of 0 means "share the rest", as in GraphWalker, and not "never".')
    rest = 1 - total if total < 1 - TOLERANCE else 0
    return [weight / (total + rest) if weight else rest / sharing for weight in weights]


def _weight(edge: _Edge) -> float | None:
    if edge.weight is None or not (text := str(edge.weight).strip()):
        return None
    weight = parse_number(text, mark_shown([text]) or "point")
    if not weight >= 0:
        raise InputError(f"edge {edge.name or edge.id!r} has the weight {text!r}: give 0 to 1")
    return weight


def _states(models: Sequence[_Model]) -> tuple[list[str], dict[tuple[int, object], int]]:
    """The states' names, and the state of each vertex by its model's number and its id."""
    members: dict[object, list[tuple[int, _Vertex]]] = defaultdict(list)
    for number, model in enumerate(models):
        for vertex in model.vertices:
            members[vertex.shared_state or (number, vertex.id)].append((number, vertex))
    labels = []
    for (number, first), *others in members.values():
        agree = all(vertex.name == first.name for _, vertex in others)
        label = (first.name if agree else None) or first.shared_state or str(first.id)
        labels.append((label, f"{label} ({models[number].name or number + 1}, {first.id})"))
    uses = Counter(label for label, _ in labels)
    states: dict[tuple[int, object], int] = {
        (number, vertex.id): state
        for state, vertices in enumerate(members.values())
        for number, vertex in vertices
    }
    if len(states) < sum(len(model.vertices) for model in models):
        raise InputError("two vertices of one model have the same id: make each one unique")
    return [label if uses[label] == 1 else longer for label, longer in labels], states


def _start(
    models: Sequence[_Model], states: dict[tuple[int, object], int], notes: list[str]
) -> tuple[int, str | None]:
    """The state at which walks start, and the name of the edge that leads there, if any."""
    for number, model in enumerate(models):
        if (number, model.start_element_id) in states:
            return states[number, model.start_element_id], None
        for edge in model.edges:
            if edge.id is not None and edge.id == model.start_element_id:
                return states[number, edge.target_vertex_id], edge.name
    for number, model in enumerate(models):
        for edge in model.edges:
            if edge.source_vertex_id in (None, ""):
                return states[number, edge.target_vertex_id], edge.name
    notes.append(
        "The model has no start element, so its first vertex stands in unless one is named."
    )
    return 0, None
