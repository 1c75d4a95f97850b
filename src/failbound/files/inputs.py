"""The inputs of a study, such as `{ int = [1, 100] }`, as distributions."""

import logging
import os
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from failbound.errors import InputError
from failbound.files.section import Section, as_number, as_whole
from failbound.profile import distributions as kinds
from failbound.profile.usage import Walk
from failbound.usercode import Code

MOST_NESTING = 8


def read_input(spec: object, folder: Path | None, depth: int = 0) -> kinds.Distribution:
    """A table names a distribution, a function generates values, and all else is a constant."""
    if callable(spec):
        return kinds.Generated(Code.of(spec))
    if isinstance(spec, list):
        raise InputError(f"a bare list could mean a range or a choice: write {{ choice = {spec} }}")
    if not isinstance(spec, Mapping):
        return kinds.Choice((spec,))
    if depth > MOST_NESTING:
        raise InputError(f"inputs are nested more than {MOST_NESTING} deep: use a generator")
    kind = next((key for key in spec if key in _KINDS), None)
    if kind is None:
        return _named(spec)
    read, others = _KINDS[kind]
    return read(_Spec(Section(spec, [kind, *others]), kind, folder, depth))


class _Spec:
    def __init__(self, section: Section, kind: str, folder: Path | None, depth: int) -> None:
        self.section, self.kind, self.folder, self.depth = section, kind, folder, depth
        self.value = section.values[kind]

    def pair(self, convert: Callable[[Any, str], Any], meaning: str) -> list[Any]:
        if not isinstance(self.value, list | tuple) or len(self.value) != 2:
            raise InputError(f"{self.kind} takes [{meaning}], not {self.value!r}")
        return [convert(each, f"each number of {self.kind}") for each in self.value]


def _choice(spec: _Spec) -> kinds.Choice:
    weights = spec.section.values.get("weights")
    if not isinstance(spec.value, list | tuple) or not isinstance(weights, list | tuple | None):
        raise InputError("choice and its weights must be lists, such as [500, 1000]")
    numbers = None if weights is None else tuple(as_number(each, "a weight") for each in weights)
    return kinds.Choice(tuple(spec.value), numbers)


def _series(spec: _Spec, kind: Literal["list", "tuple", "text"]) -> kinds.Series:
    spec.section.require("length")
    length = spec.section.values["length"]
    ends = length if isinstance(length, list | tuple) else [length, length]
    if len(ends) != 2:
        raise InputError(f"length takes a number or [shortest, longest], not {length!r}")
    if kind == "text":
        item: kinds.Distribution = kinds.Choice(tuple(spec.section.text("text") or ""))
    else:
        item = read_input(spec.value, spec.folder, spec.depth + 1)
    return kinds.Series(item, kinds.Integer(*(as_whole(end, "length") for end in ends)), kind)


def _walk(spec: _Spec) -> kinds.Distribution:
    from failbound.files.usage import read_content, usage_model

    section = spec.section
    path = os.path.relpath((spec.folder or Path()) / (section.text("walk") or ""))
    one_end = isinstance(section.values.get("end"), str)
    ends = [section.values["end"]] if one_end else section.texts("end")
    found = usage_model(read_content(path, (), None), path, section.text("start"), ends)
    if found is None:
        raise InputError(f"{path} is no usage model: give GraphWalker JSON, or columns from and to")
    for note in found[1]:
        logging.getLogger("failbound").warning("%s: %s", path, note)
    return Walk(found[0], section.whole("max_steps"))


def _structures(spec: _Spec) -> kinds.Distribution:
    from failbound.whitebox.heap import Structures

    section = spec.section
    valid = Code.of(section.values["valid"], spec.folder) if "valid" in section else None
    if (size := section.whole("size")) is not None and size < 0:
        raise InputError(f"size must be 0 or more, not {size}")
    return Structures(Code.of(spec.value, spec.folder), valid=valid, size=size)


def _named(spec: Mapping[str, Any]) -> kinds.Named:
    from scipy import stats

    families = stats.rv_continuous | stats.rv_discrete
    known = [name for name in dir(stats) if isinstance(getattr(stats, name, None), families)]
    name = next((key for key in spec if key in known), None)
    if name is None:
        first = next((key for key in spec if key not in ("weights", "length")), "")
        nearest = get_close_matches(first, [*_KINDS, *known], n=1, cutoff=0.7)
        remedy = f"choose from {', '.join(_KINDS)}, or a distribution of scipy.stats"
        if nearest:
            remedy = f"did you mean {nearest[0]!r}?"
        raise InputError(f"unknown kind of input {first!r}: {remedy}")
    value, keywords = spec[name], {key: spec[key] for key in spec if key != name}
    if isinstance(value, Mapping):
        keywords, value = {**value, **keywords}, []
    arguments = value if isinstance(value, list | tuple) else [value]
    for each in (*arguments, *keywords.values()):
        as_number(each, f"a parameter of {name}")
    return kinds.Named(name, tuple(arguments), keywords)


# For each kind of input: how it is read, and the other keys that it takes.
_KINDS: dict[str, tuple[Callable[[_Spec], kinds.Distribution], tuple[str, ...]]] = {
    "int": (lambda spec: kinds.Integer(*spec.pair(as_whole, "lowest, highest")), ()),
    "uniform": (lambda spec: kinds.Uniform(*spec.pair(as_number, "lowest, highest")), ()),
    "normal": (lambda spec: kinds.Normal(*spec.pair(as_number, "mean, standard deviation")), ()),
    "exponential": (lambda spec: kinds.Exponential(as_number(spec.value, "exponential")), ()),
    "choice": (_choice, ("weights",)),
    "list": (lambda spec: _series(spec, "list"), ("length",)),
    "tuple": (lambda spec: _series(spec, "tuple"), ("length",)),
    "text": (lambda spec: _series(spec, "text"), ("length",)),
    "generator": (lambda spec: kinds.Generated(Code.of(spec.value, spec.folder)), ()),
    "walk": (_walk, ("start", "end", "max_steps")),
    "structure": (_structures, ("valid", "size")),
}
