"""Markov usage models, from a table of transitions or from GraphWalker's JSON."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias
from unicodedata import normalize

from failbound.errors import InputError, listing, located, suggestion
from failbound.files import graphwalker, records
from failbound.files.headers import key
from failbound.files.numerals import adds_up_to_one
from failbound.files.reading import Reading
from failbound.files.streams import Source, first_bytes, is_file, read_bytes, source_name
from failbound.files.table import Table, read_table
from failbound.files.text import decode
from failbound.files.workbook import is_workbook
from failbound.profile.usage import Transition, UsageModel

Content: TypeAlias = Table | dict[str, Any]

_SOURCES = ("from", "from state", "source", "source state", "current state", "state")
_TARGETS = ("to", "to state", "target", "target state", "next state", "next", "destination")
_STEPS = ("stimulus", "action", "event", "edge", "transition", "label", "input", "step")
_AMOUNTS = ("weight", "count", "frequency", "probability", "transition probability")
_EXPECTED = (*_SOURCES, *_TARGETS, *_STEPS, *_AMOUNTS)


def read_content(source: Source, expect: Sequence[str], reading: Reading | None) -> Content:
    """GraphWalker's document, or else a table, which may hold transitions or something else."""
    document = _document(source, reading or Reading())
    if graphwalker.is_graphwalker(document):
        return dict(document)
    return read_table(source, expect=(*_EXPECTED, *expect), reading=reading)


def holds_model(table: Table) -> bool:
    """Whether the table is a usage model, in rows of transitions or as a matrix."""
    return _holds_transitions(table) or _is_matrix(table)


def _holds_transitions(table: Table) -> bool:
    return bool(table.find(*_SOURCES) and table.find(*_TARGETS))


def usage_model(
    content: Content, name: str, start: str | None, ends: Sequence[str]
) -> tuple[UsageModel, list[str]] | None:
    """The model and notes on how it was read, or None if the content is something else."""
    notes: list[str] = []
    if not isinstance(content, Table):
        with located(name):
            model = graphwalker.read_graphwalker(content, notes)
    elif _holds_transitions(content):
        model = _from_rows(content, notes)
    elif _is_matrix(content):
        model = _from_matrix(content, notes)
    else:
        return None
    with located(name):
        if start is not None:
            model = replace(model, start=_state(model, start), opening=None)
        model = replace(model, ends=tuple(_state(model, end) for end in ends))
        unreached = [s for s, seen in zip(model.states, model.reachable, strict=True) if not seen]
        if math.isinf(model.mean_length):
            notes.append("A walk never ends: no state is final, and none leads back to the start.")
    if unreached:
        notes.append(f"No walk from {model.states[model.start]} reaches {listing(unreached)}.")
    return model, list(dict.fromkeys(notes))


def _document(source: Source, reading: Reading) -> Any:
    if not is_file(source):
        return source
    name, start = source_name(source), first_bytes(source)
    if b"{" not in start[:200] or is_workbook(start):
        return None
    text = decode(read_bytes(source), name, reading.encoding)
    return records.parse_json(text, name) if records.is_json(text) else None


def _state(model: UsageModel, name: str) -> int:
    if name not in model.states:
        raise InputError(f"there is no state {name!r}; {suggestion(name, model.states)}")
    return model.states.index(name)


def _from_rows(table: Table, notes: list[str]) -> UsageModel:
    sources, targets = (table.texts(table.find(*names) or "") for names in (_SOURCES, _TARGETS))
    step = table.find(*_STEPS)
    steps = table.texts(step) if step else targets
    exact = [each for each in _AMOUNTS if table.has(each) and key(table.title(each)) == key(each)]
    amount = next((each for each in exact if "probability" in each), None) or table.find(*_AMOUNTS)
    amounts = table.numbers(amount, blank=math.nan).tolist() if amount else [1.0] * len(table)
    if not amount:
        notes.append("There is no probability column, so each row counts as one observed step.")
    rows = []
    for row, (source, target, value) in enumerate(zip(sources, targets, amounts, strict=True)):
        if not (source and target):
            raise table.error(row, "a transition needs both its states. Fill in the empty one")
        if value < 0:
            raise table.error(row, f"the {amount} {value:g} is negative")
        rows.append((source, target, value, steps[row] or target))
    return _model(table.name, rows, amount or "count", notes)


def _is_matrix(table: Table) -> bool:
    states = set(table.header[1:])
    return 1 < len(table) <= len(states) and set(table.texts(table.header[0])) <= states


def _from_matrix(table: Table, notes: list[str]) -> UsageModel:
    columns = {state: table.numbers(state, blank=0).tolist() for state in table.header[1:]}
    rows = [
        (source, target, values[row], target)
        for row, source in enumerate(table.texts(table.header[0]))
        for target, values in columns.items()
        if values[row]
    ]
    if any(value < 0 for _, _, value, _ in rows):
        raise InputError(f"{table.name}: the matrix holds a negative number")
    counted = all(value.is_integer() for _, _, value, _ in rows)
    return _model(table.name, rows, "count" if counted else "probability", notes)


def _model(
    name: str, rows: Sequence[tuple[str, str, float, str]], amount: str, notes: list[str]
) -> UsageModel:
    if not rows:
        raise InputError(f"{name}: there is no transition")
    states = {s: at for at, s in enumerate(dict.fromkeys(s for row in rows for s in row[:2]))}
    spelled: dict[str, str] = {}
    for state in states:
        twin = spelled.setdefault(normalize("NFKC", state).casefold().rstrip("."), state)
        if twin != state:
            raise InputError(
                f"{name}: {twin!r} and {state!r} look like one state. Spell it one way"
            )
    leaving: dict[str, list[tuple[str, float, str]]] = defaultdict(list)
    for source, target, value, step in rows:
        leaving[source].append((target, value, step))
    merged: dict[tuple[int, int, str], float] = defaultdict(float)
    for source, exits in leaving.items():
        with located(name):
            shares = _shares(source, [value for _, value, _ in exits], amount, notes)
        for (target, _, step), share in zip(exits, shares, strict=True):
            merged[states[source], states[target], step] += share
    transitions = (Transition(a, b, share, step) for (a, b, step), share in merged.items())
    return UsageModel(tuple(states), tuple(transitions))


def _shares(state: str, values: list[float], amount: str, notes: list[str]) -> list[float]:
    """Counts and weights are relative. Empty cells share what the others leave."""
    given = [value for value in values if not math.isnan(value)]
    total, blanks = math.fsum(given), len(values) - len(given)
    if amount == "weight" and (blanks or not total):
        weights = [None if math.isnan(value) else value for value in values]
        return graphwalker.share_the_rest(state, weights, notes)
    if "probability" not in amount:
        if blanks or not total:
            raise InputError(f"give a {amount} for each transition out of {state!r}, not all 0")
    elif blanks and (total <= 1 or (total < 2 and adds_up_to_one(given))):
        values = [max(0, 1 - total) / blanks if math.isnan(value) else value for value in values]
    elif len(values) == 1 and 0 < total <= 1:
        return graphwalker.share_the_rest(state, values, notes)
    elif blanks or not adds_up_to_one(values):
        raise InputError(
            f"the probabilities out of {state!r} add up to {total:.7g}, not 1. "
            "Correct them, or name the column 'weight' if they are relative"
        )
    total = math.fsum(values)
    return [value / total for value in values]
