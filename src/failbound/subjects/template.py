"""Text with `{name}` where an input goes."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from failbound.errors import SetupError, suggestion

_PLACE = re.compile(r"\{\{(\w+)\}\}|\{(\w+)\}")


def as_text(value: Any) -> str:
    """Text as it is, and anything else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, default=str)


def fill(template: str, inputs: Mapping[str, Any], write: Callable[[Any], str] = as_text) -> str:
    """Put the inputs in. Other braces stay, as code and JSON need, and `{{x}}` gives `{x}`."""

    def filled(place: re.Match[str]) -> str:
        if place[1]:
            return f"{{{place[1]}}}"
        return write(inputs[place[2]]) if place[2] in inputs else place[0]

    return _PLACE.sub(filled, template)


def require_inputs(templates: Iterable[str], kinds: Iterable[tuple[str, ...]]) -> None:
    """Refuse a place that is plainly meant for an input, if some demands have no such input."""
    kinds = sorted(kinds)
    known = {name for names in kinds for name in names}
    for template in templates:
        for place in _PLACE.finditer(template):
            name = place[2]
            alone = name and re.fullmatch(r"(-[\w-]*=?)?\{\w+\}\s*", template)
            if alone or (name and get_close_matches(name, known, cutoff=0.75)):
                for names in (names for names in kinds if name not in names):
                    raise SetupError(
                        f"{template!r} asks for {{{name}}}, which is not an input of every "
                        f"subdomain ({suggestion(name, names)}). Double the braces to keep them"
                    )
