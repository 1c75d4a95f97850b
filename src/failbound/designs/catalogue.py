"""The designs by name."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from failbound.designs.base import Design
from failbound.designs.goal import Goal
from failbound.errors import InputError, suggestion
from failbound.profile.model import Profile

# The class of each design, in the module of its name.
DESIGNS = {
    "auto": "Auto",
    "operational": "Operational",
    "stratified": "Stratified",
    "pst": "Pst",
    "gradient": "Gradient",
    "acsts": "Acsts",
    "predictive": "Predictive",
    "whitebox": "Whitebox",
}


def make_design(name: str, profile: Profile, goal: Goal, options: Mapping[str, object]) -> Design:
    """The named design, with its options converted to their types."""
    types = option_types(name)
    for key in options.keys() - types.keys():
        raise InputError(f"the design {name} has no option {key!r}: {suggestion(key, types)}")
    return _kind(name)(
        profile, goal, **{key: _converted(key, options[key], types[key]) for key in options}
    )


def option_types(name: str) -> dict[str, Any]:
    """A design's options are the keyword-only parameters of its class."""
    parameters = inspect.signature(_kind(name)).parameters.values()
    return {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}


def _kind(name: str) -> type[Design]:
    if name not in DESIGNS:
        raise InputError(f"there is no design {name!r}: {suggestion(name, DESIGNS)}")
    kind: type[Design] = getattr(import_module(f"failbound.designs.{name}"), DESIGNS[name])
    return kind


def _converted(key: str, value: object, kind: Any) -> object:
    import msgspec

    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        literals = (each for each in (kind, *get_args(kind)) if get_origin(each) is Literal)
        words = [word for each in literals for word in get_args(each)]
        reason = str(error).lower().replace("`", "").replace(" | null", "")
        remedy = suggestion(str(value), words) if words else reason
        raise InputError(f"the design's option {key} cannot be {value!r}: {remedy}") from None
