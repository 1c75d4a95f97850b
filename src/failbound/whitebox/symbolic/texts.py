"""Texts of a known length whose letters depend on the inputs."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from failbound.whitebox.symbolic.numbers import MOST_VALUES, Int, span
from failbound.whitebox.symbolic.proxy import Opaque, OpaqueText, Proxy, settled
from failbound.whitebox.symbolic.trail import ACTIVE, stop
from failbound.whitebox.terms import COMPARISONS, Variable, evaluate, variables_of

Code = Any  # A code point: an int, or an Int.


class Text(Proxy):
    """At least one of its `codes` is a proxy."""

    __slots__ = ("codes",)
    kind = str

    def __init__(self, codes: tuple[Code, ...]) -> None:
        self.codes = codes

    def settled(self, purpose: str) -> str:
        constraints = ACTIVE.get().constraints
        variables = variables_of(code.term for code in self.codes if isinstance(code, Int))
        if math.prod(constraints.domain(each).count for each in variables) > MOST_VALUES:
            super().settled(purpose)
        return "".join(chr(settled(code, purpose)) for code in self.codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Any]:
        return (text([code]) for code in self.codes)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return text(self.codes[place])
        place = operator.index(place)
        if not -len(self) <= place < len(self):
            raise IndexError("string index out of range")
        return text([self.codes[place]])

    def __contains__(self, part: Any) -> bool:
        return contains(self, part)

    def __add__(self, other: Any) -> Any:
        return text(self.codes + codes(other)) if is_text(other) else NotImplemented

    def __radd__(self, other: Any) -> Any:
        return text(codes(other) + self.codes) if is_text(other) else NotImplemented

    def __mul__(self, count: Any) -> Any:
        return text(self.codes * count)

    __rmul__ = __mul__


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Text, Any], Any]:
    def method(self: Text, other: Any) -> Any:
        if not is_text(other):
            return NotImplemented
        if compare in (operator.eq, operator.ne) and len(self) != len(other):
            return compare is operator.ne
        return compare(self.codes, codes(other))

    return method


for _compare in COMPARISONS.values():
    setattr(Text, f"__{_compare.__name__}__", _comparison(_compare))


def is_text(value: object) -> bool:
    return isinstance(value, str | Text)


def text(letters: Iterable[Code]) -> Any:
    letters = tuple(letters)
    return Text(letters) if Int in map(type, letters) else "".join(map(chr, letters))


def codes(value: Any) -> tuple[Code, ...]:
    if isinstance(value, Opaque):
        value.settled()
    if not is_text(value):
        raise TypeError(f"must be str, not {type(value).__name__}")
    return value.codes if isinstance(value, Text) else tuple(map(ord, value))


def _possible(code: Int) -> list[int]:
    """Code points that include every one that the letter could be."""
    variable, *others = variables_of([code.term])
    if not others and (members := ACTIVE.get().constraints.domain(variable).members):
        values: list[dict[Variable, Any]] = [{variable: member} for member in members]
        return [each for value in values if 0 <= (each := evaluate(code.term, value)) <= 0x10FFFF]
    low, high = span(code)
    if high - low >= MOST_VALUES:
        stop("a letter with so many values is not followed")
    return list(range(max(int(low), 0), min(int(high), 0x10FFFF) + 1))


def _has(test: Callable[[str], bool], code: Code) -> bool:
    if not isinstance(code, Int):
        return test(chr(code))
    return code.among(each for each in _possible(code) if test(chr(each)))


def _places(whole: tuple[Code, ...], part: tuple[Code, ...]) -> Iterator[int]:
    """Where the part starts, from the left and without overlaps."""
    place = 0
    while place + len(part) <= len(whole):
        found = whole[place : place + len(part)] == part
        if found:
            yield place
        place += max(len(part) * found, 1)


def contains(whole: Any, part: Any) -> bool:
    if isinstance(whole, str) and len(codes(part)) == 1:
        return _has(whole.__contains__, codes(part)[0])
    return next(_places(codes(whole), codes(part)), None) is not None


def to_int(value: Text) -> Any:
    if len(value) > 100 or not all(_has("0123456789".__contains__, code) for code in value.codes):
        if any(_has(_never_in_a_number, code) for code in value.codes):
            raise ValueError(OpaqueText("formatting"))
        return int(value.settled("int of a text"))
    return sum((code - ord("0")) * 10**place for place, code in enumerate(value.codes[::-1]))


def _never_in_a_number(letter: str) -> bool:
    return not (letter.isdecimal() or letter.isspace() or letter in "+-_")


def _all_are(test: Callable[[str], bool], value: Any) -> bool:
    return all(_has(test, code) for code in value.codes)


def _is_cased(test: Callable[[str], bool], cased: str, value: Any) -> bool:
    allowed = _all_are(lambda letter: test(letter + cased), value)
    return allowed and any(_has(test, code) for code in value.codes)


def _recased(change: Callable[[str], str], value: Any) -> Any:
    if not _all_are(str.isascii, value):  # Elsewhere, a letter may become two.
        return change(value.settled("a change of case"))
    shift = 32 if change("A") == "a" else -32
    return text(code + shift * _has(lambda c: change(c) != c, code) for code in value.codes)


def _strip(left: bool, right: bool, value: Any, letters: Any = None) -> Any:
    test = (
        str.isspace if letters is None else str.__add__("", settled(letters, "strip")).__contains__
    )
    kept = list(codes(value))
    for end, wanted in ((0, left), (-1, right)):
        while wanted and kept and _has(test, kept[end]):
            del kept[end]
    return text(kept)


def _split(value: Any, separator: Any = None) -> list[Any]:
    whole = codes(value)
    if separator is None:
        places, width = [i for i, code in enumerate(whole) if _has(str.isspace, code)], 1
    elif width := len(codes(separator)):
        places = list(_places(whole, codes(separator)))
    else:
        raise ValueError("empty separator")
    starts = [0, *(place + width for place in places)]
    pieces = [text(whole[a:b]) for a, b in zip(starts, [*places, len(whole)], strict=True)]
    return [piece for piece in pieces if separator is not None or len(piece)]


def join(separator: Any, pieces: Iterable[Any]) -> Any:
    pieces = list(pieces)
    if not any(isinstance(each, Proxy) for each in (separator, *pieces)):
        return separator.join(pieces)
    if any(isinstance(each, OpaqueText) for each in pieces):
        return sum(pieces, OpaqueText("formatting"))
    between = codes(separator)
    return text([code for piece in pieces for code in between + codes(piece)][len(between) :])


def _replace(value: Any, old: Any, new: Any) -> Any:
    if not (len(codes(old)) and is_text(new)):
        stop("this use of str.replace is not followed")
    return join(new, _split(value, old))


def _has_end(first: bool, value: Any, parts: Any) -> bool:
    whole = codes(value)
    for part in map(codes, parts if isinstance(parts, tuple) else [parts]):
        start = 0 if first else len(whole) - len(part)
        if len(part) <= len(whole) and whole[start : start + len(part)] == part:
            return True
    return False


def _index(value: Any, part: Any) -> int:
    for place in _places(codes(value), codes(part)):
        return place
    raise ValueError("substring not found")


_TESTS = ("isalnum", "isalpha", "isascii", "isdecimal", "isdigit", "isnumeric", "isspace")

# By name and number of arguments, with the text itself.
METHODS: dict[tuple[str, int], Callable[..., Any]] = {
    **{(name, 1): partial(_all_are, getattr(str, name)) for name in _TESTS},
    **{(name, 1): partial(_recased, getattr(str, name)) for name in ("lower", "upper", "casefold")},
    **{("strip", count): partial(_strip, True, True) for count in (1, 2)},
    **{("lstrip", count): partial(_strip, True, False) for count in (1, 2)},
    **{("rstrip", count): partial(_strip, False, True) for count in (1, 2)},
    **{("split", count): _split for count in (1, 2)},
    ("islower", 1): partial(_is_cased, str.islower, "a"),
    ("isupper", 1): partial(_is_cased, str.isupper, "A"),
    ("startswith", 2): partial(_has_end, True),
    ("endswith", 2): partial(_has_end, False),
    ("find", 2): lambda value, part: next(_places(codes(value), codes(part)), -1),
    ("count", 2): lambda value, part: len(list(_places(codes(value), codes(part)))),
    ("index", 2): _index,
    ("replace", 3): _replace,
}
