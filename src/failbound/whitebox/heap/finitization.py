"""The scope of a linked structure: how many objects it may have, and what each field may hold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from failbound.errors import InputError


@dataclass(frozen=True)
class Lists:
    """A field that holds a list."""

    items: Sequence[Any]
    length: Sequence[int]


@dataclass(frozen=True)
class Finitization:
    """Every structure that these objects and fields can form, starting from one `root` object.

    `fields` gives, for each class, the values of each of its fields, as a list or a range. A class
    among the values stands for any of its objects, and `objects` says how many there are at most.
    """

    root: type
    fields: Mapping[type, Mapping[str, Sequence[Any] | Lists]]
    objects: Mapping[type, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for kind in (self.root, *self.fields, *self.objects):
            if not isinstance(kind, type):
                raise InputError(f"{kind!r} is not a class: name the class itself, such as Node")
        for kind, count in self.objects.items():
            if not isinstance(count, int) or count < int(kind is self.root):
                raise InputError(
                    f"the number of {kind.__name__} objects must be a whole number, "
                    f"{int(kind is self.root)} or more, not {count!r}"
                )
        Layout(self)

    @staticmethod
    def lists(items: Sequence[Any], *, length: Sequence[int]) -> Lists:
        """The values of a field that holds a list, with one of these lengths, of these items."""
        return Lists(items, length)


@dataclass(frozen=True)
class Slot:
    """One field of one object, or one item of a list.

    Its codes are the places in `values`, and then the objects of `kinds`. If the field is a list,
    its values are the lengths, and the slots of its `items` follow this one.
    """

    values: Sequence[Any]
    kinds: tuple[type, ...] = ()
    items: int | None = None

    @cached_property
    def size(self) -> int:
        """The number of values. `len` refuses a range of 2⁶³ or more."""
        values = self.values
        return values.index(values[-1]) + 1 if values and isinstance(values, range) else len(values)

    @property
    def plain(self) -> bool:
        """Whether its value leads to no other slot."""
        return not self.kinds and self.items is None


class Layout:
    """Korat's candidate vector: the slots of all objects, in one row."""

    def __init__(self, scope: Finitization) -> None:
        self.root = scope.root
        self.counts = {scope.root: 1, **scope.objects}
        self.slots: list[Slot] = []
        self.offsets: dict[type, dict[str, int]] = {}
        self.starts: dict[type, list[int]] = {}
        self._known = {*self.counts, *scope.fields}
        for kind in scope.fields.keys() - self.counts.keys():
            raise InputError(
                f"{kind.__name__} has fields but no objects: add objects={{{kind.__name__}: 3}}"
            )
        for kind, count in self.counts.items():
            own: list[Slot] = []
            self.offsets[kind] = {}
            for name, values in scope.fields.get(kind, {}).items():
                self.offsets[kind][name] = len(own)
                own += self._slots(f"{kind.__name__}.{name}", values)
            self.starts[kind] = [len(self.slots) + each * len(own) for each in range(count)]
            self.slots += own * count

    def target(self, slot: Slot, code: int) -> tuple[type, int]:
        """The class and number of the object that a code stands for."""
        number, place = divmod(code - slot.size, len(slot.kinds))
        return slot.kinds[place], number

    def _slots(self, place: str, given: Sequence[Any] | Lists) -> list[Slot]:
        if not isinstance(given, Lists):
            return [self._slot(place, given)]
        lengths = self._slot(f"the length of {place}", given.length).values
        if not all(isinstance(each, int) and each >= 0 for each in lengths):
            raise InputError(f"the lengths of {place} must be whole numbers, 0 or more")
        longest = max(lengths, default=0)
        return [Slot(lengths, items=longest), *[self._slot(place, given.items)] * longest]

    def _slot(self, place: str, given: object) -> Slot:
        if isinstance(given, range):
            return Slot(given)
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(
                f"{place} has {given!r} for its values: give a list or a range, "
                "such as [None, Node]"
            )
        options = list({(type(each), repr(each)): each for each in given}.values())
        kinds = tuple(each for each in options if isinstance(each, type))
        for kind in set(kinds) - self._known:
            raise InputError(
                f"{place} may hold a {kind.__name__}, but there are none: "
                f"add objects={{{kind.__name__}: 3}}"
            )
        return Slot([each for each in options if not isinstance(each, type)], kinds)
