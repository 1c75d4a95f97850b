"""The designs by name."""

import inspect
from collections.abc import Mapping
from importlib import import_module

from failbound.designs.base import Design
from failbound.designs.goal import Goal
from failbound.errors import InputError, suggestion
from failbound.profile.model import Profile

# The class of each design, in the module of its name.
DESIGNS = {
    "auto": "Auto",
    "operational": "Operational",
}


def make_design(name: str, profile: Profile, goal: Goal, options: Mapping[str, object]) -> Design:
    """The named design. Its options are the keyword-only parameters of its class."""
    if name not in DESIGNS:
        raise InputError(f"there is no design {name!r}: {suggestion(name, DESIGNS)}")
    kind = getattr(import_module(f"failbound.designs.{name}"), DESIGNS[name])
    parameters = inspect.signature(kind).parameters.values()
    types = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
    for key in options.keys() - types.keys():
        raise InputError(f"the design {name} has no option {key!r}: {suggestion(key, types)}")
    design: Design = kind(
        profile, goal, **{key: _converted(key, options[key], types[key]) for key in options}
    )
    return design


def _converted(key: str, value: object, kind: type) -> object:
    import msgspec

    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        wanted = getattr(kind, "__args__", ())
        words = [word for word in wanted if isinstance(word, str)]
        remedy = suggestion(str(value), words) if words else str(error).lower()
        raise InputError(f"the design's option {key} cannot be {value!r}: {remedy}") from None
