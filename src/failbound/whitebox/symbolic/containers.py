"""Containers around proxies. Lists, tuples and dicts are Python's own, since they only compare."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

from failbound.whitebox.symbolic import texts
from failbound.whitebox.symbolic.numbers import MOST_VALUES, Int, Numeric
from failbound.whitebox.symbolic.proxy import Opaque, Proxy, refuse_operators, settled
from failbound.whitebox.symbolic.trail import ACTIVE, stop

LONGEST_RANGE = 10**6  # Beyond this, a range counts its steps, so that C code cannot hang on it.


class Unordered:
    """A set whose order cannot be seen: it depends on hashes, which differ between processes."""

    __slots__ = ()
    kind: Any

    def __iter__(self) -> Iterator[Any]:
        if self.kind.__len__(self) > 1:
            stop("the order of a set is not followed")
        return self.kind.__iter__(self)  # type: ignore[no-any-return]

    def items(self) -> list[Any]:
        return list(self.kind.__iter__(self))

    def __repr__(self) -> NoReturn:
        stop("formatting is not followed")


class Set(Unordered, set[Any]):
    kind = set


class FrozenSet(Unordered, frozenset[Any]):
    kind = frozenset


def _unordered(method: Callable[..., Any]) -> Callable[..., Any]:
    def wrapped(self: Any, *others: Any) -> Any:
        result = method(self, *others)
        return type(self)(result) if type(result) in (set, frozenset) else result

    return wrapped


SET_MAKERS = ("copy", "union", "intersection", "difference", "symmetric_difference")
_OPERATORS = [f"__{side}{name}__" for side in ("", "r") for name in ("or", "and", "sub", "xor")]
for _owner in (Set, FrozenSet):
    for _name in (*SET_MAKERS, *_OPERATORS):
        setattr(_owner, _name, _unordered(getattr(_owner.kind, _name)))


class View(Proxy):
    """A dict's keys or items, without the operators that would make a plain set."""

    __slots__ = ("view",)

    def __init__(self, view: Any) -> None:
        self.view = view

    def settled(self, purpose: str) -> NoReturn:
        stop(f"{purpose} is not followed for a dict's keys or items")

    def __iter__(self) -> Any:
        return iter(self.view)

    def __reversed__(self) -> Any:
        return reversed(self.view)

    def __len__(self) -> int:
        return len(self.view)

    def __contains__(self, item: Any) -> bool:
        return item in self.view


refuse_operators(View)


class Span(Proxy, Sequence[Any]):
    """A range with a proxy at one end. Each turn of a loop over it is a decision."""

    kind = range

    def __init__(self, start: Any, end: Any, step: int) -> None:
        self.start, self.end, self.step = start, end, step

    def settled(self, purpose: str) -> range:
        whole = range(settled(self.start, purpose), settled(self.end, purpose), self.step)
        return whole if not whole[LONGEST_RANGE:] else super().settled(purpose)

    def _before_end(self, value: Any) -> bool:
        return bool(value < self.end if self.step > 0 else value > self.end)

    def __iter__(self) -> Iterator[Any]:
        value = self.start
        while self._before_end(value) and ACTIVE.get().step():
            yield value
            value = value + self.step

    def __reversed__(self) -> Iterator[Any]:
        if abs(self.step) > 1:
            return reversed(self.settled("a reversed range"))
        return iter(Span(self.end - self.step, self.start - self.step, -self.step))

    def __contains__(self, value: Any) -> bool:
        if not isinstance(value, Int | int):
            return value in self.settled("a search in a range")
        started = value >= self.start if self.step > 0 else value <= self.start
        return bool(started and self._before_end(value) and (value - self.start) % self.step == 0)

    def __bool__(self) -> bool:
        return self._before_end(self.start)

    def __len__(self) -> int:
        return len(self.settled("the length of a range"))

    def __getitem__(self, place: Any) -> Any:
        return self.settled("an item of a range")[place]


def make_range(*arguments: Any) -> range | Span:
    stand_ins = [each.value if isinstance(each, Int) else each for each in arguments[:2]]
    example = range(*stand_ins, *arguments[2:])  # Python raises its own errors.
    if Int not in map(type, arguments[:2]) and not example[LONGEST_RANGE:]:
        return example
    start, end = arguments[:2] if arguments[1:] else (0, arguments[0])
    if not all(type(each) in (int, Int) for each in (start, end)):
        stop("this range is not followed")
    return Span(start, end, example.step)


def contains(item: Any, container: Any) -> bool:
    """`item in container`, by comparing where Python would hash."""
    if not isinstance(item, Proxy):
        return item in container
    if isinstance(item, Opaque):
        item.settled()
    kind = type(container)
    if kind is range:
        return item in Span(container.start, container.stop, container.step)
    if isinstance(container, str):
        return texts.contains(container, item)
    if kind not in (dict, Set, FrozenSet, list, tuple) or not isinstance(
        item, Numeric | texts.Text
    ):
        return item in container
    members = container.items() if isinstance(container, Unordered) else list(container)
    kinds = set(map(type, members))
    if isinstance(item, Int) and kinds == {int} and len(members) <= MOST_VALUES:
        return item.among(members)
    if isinstance(item, texts.Text) and len(item) == 1 and kinds == {str}:
        return texts.contains("".join(each for each in members if len(each) == 1), item)
    return item in (members if kinds <= _COMPARED_AS_HASHED else container)


_COMPARED_AS_HASHED = {int, float, bool, str, type(None)}


def key_in(table: dict[Any, Any], key: Any) -> Any:
    """The table's own key that equals `key`, without hashing a proxy. Else a key that it lacks."""
    if isinstance(key, Numeric | texts.Text) and set(map(type, table)) <= _COMPARED_AS_HASHED:
        return next((each for each in table if each == key), _ABSENT)
    return key


_ABSENT = object()


def item_of(container: Any, key: Any) -> Any:
    """`container[key]`."""
    if isinstance(key, Proxy):
        if type(container) is dict:
            if (found := key_in(container, key)) is _ABSENT:
                raise KeyError(key)
            return container[found]
        if isinstance(key, Int) and type(container) in (list, tuple, str, texts.Text):
            size = len(container)
            place: Any = key
            if size > MOST_VALUES:
                return container[key]
            return container[key.bisected(-size, size - 1) if -size <= place < size else size]
    return container[key]
