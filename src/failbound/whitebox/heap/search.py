"""Korat's search (Boyapati, Khurshid and Marinov) for the valid structures of a finitization.

A field gets its value only when the predicate first reads it, and the search backtracks on the
field read last. So one rejection rules out every structure that agrees on the fields read. A link
may lead to an object already met, or to the next new one, so no two results are isomorphic.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from failbound.errors import SetupError
from failbound.usercode import describe_error
from failbound.whitebox.heap.finitization import Layout

Vector: TypeAlias = tuple[int, ...]  # A code for each slot.

UNUSED = -1  # The code of a slot that the structure does not have.
ANY = -2  # The code of a plain slot that the predicate never read: each of its values is valid.
MOST_READS = 1_000_000
MOST_CANDIDATES = 5_000_000
FIRST_KEPT, KEPT_ONE_IN = 200, 997
_START = "_failbound_start"
_UNREAD = object()


class _NoValue(BaseException):
    """A slot has no value to take. Not an `Exception`, lest the predicate catch it."""


class _Endless(BaseException):
    """The predicate goes round in a circle."""


class Search:
    """Iterate it for the vectors of the valid structures. `rejected` then has some of the rest."""

    def __init__(self, layout: Layout, valid: Callable[[Any], object]) -> None:
        self.candidates = 0
        self.rejected: list[Vector] = []
        self._layout, self._valid = layout, valid
        self._watched = {kind: self._watching(kind) for kind in layout.counts}
        # For each slot read, in order: the codes that it may have, and the place of its own.
        self._options: list[Sequence[int]] = []
        self._chosen: list[int] = []
        self._begin()

    def __iter__(self) -> Iterator[Vector]:
        while True:
            if self._accepted():
                yield tuple(self._codes)
            while self._chosen and self._chosen[-1] + 1 >= len(self._options[-1]):
                del self._chosen[-1], self._options[-1]
            if not self._chosen:
                return
            self._chosen[-1] += 1

    def _begin(self) -> None:
        self._codes = [UNUSED] * len(self._layout.slots)
        self._values: list[Any] = [_UNREAD] * len(self._codes)
        self._met: dict[type, list[Any]] = {kind: [] for kind in self._watched}
        self._owned: list[int] = []  # The slots of the objects and lists met so far.
        self._step = self._reads = 0

    def _accepted(self) -> bool:
        self.candidates += 1
        if self.candidates > MOST_CANDIDATES:
            raise SetupError(
                f"there are over {MOST_CANDIDATES:,} candidate structures to try: lower the size, "
                "or have the predicate return False as soon as it can"
            )
        self._begin()
        try:
            with suppress(AssertionError):
                if self._valid(self._object(self._layout.root, 0)):
                    self._complete()
                    return True
        except _NoValue:
            return False
        except (_Endless, RecursionError):
            raise SetupError(
                "the validity predicate does not end. Links may form a cycle, "
                "so have it return False when it meets an object again"
            ) from None
        except Exception as error:
            raise SetupError(
                f"the validity predicate raised {describe_error(error)}. "
                "It must return True or False for anything that the finitization allows"
            ) from None
        if self.candidates <= FIRST_KEPT or self.candidates % KEPT_ONE_IN == 0:
            self.rejected.append(tuple(self._codes))
        return False

    def _complete(self) -> None:
        """Settle the slots that the predicate never read. Links among them add to the list."""
        for place in self._owned:
            slot = self._layout.slots[place]
            if self._codes[place] == UNUSED and slot.plain and slot.values:
                self._codes[place] = ANY
            elif self._codes[place] == UNUSED:
                self._choose(place)

    def read(self, place: int) -> Any:
        self._reads += 1
        if self._reads > MOST_READS:
            raise _Endless
        if self._values[place] is _UNREAD:
            self._values[place] = self._choose(place)
        return self._values[place]

    def _choose(self, place: int) -> Any:
        slot, step = self._layout.slots[place], self._step
        if step == len(self._chosen):
            if not (options := self._codes_of(place)):
                raise _NoValue
            self._options.append(options)
            self._chosen.append(0)
        self._step += 1
        code = self._codes[place] = self._options[step][self._chosen[step]]
        if code >= slot.size:
            return self._object(*self._layout.target(slot, code))
        if slot.items is None:
            return slot.values[code]
        places = range(place + 1, place + 1 + slot.values[code])
        self._owned += places
        return _WatchedList(self, places)

    def _codes_of(self, place: int) -> Sequence[int]:
        slot = self._layout.slots[place]
        plain = range(min(slot.size, MOST_CANDIDATES + 1))  # The search stops before any more.
        links = [
            slot.size + number * len(slot.kinds) + i
            for i, kind in enumerate(slot.kinds)
            for number in range(min(len(self._met[kind]) + 1, self._layout.counts[kind]))
        ]
        return [*plain, *links] if links else plain

    def _object(self, kind: type, number: int) -> Any:
        met = self._met[kind]
        if number == len(met):
            met.append(object.__new__(self._watched[kind]))
            start = met[-1].__dict__[_START] = self._layout.starts[kind][number]
            self._owned += [start + each for each in self._layout.offsets[kind].values()]
        return met[number]

    def _watching(self, kind: type) -> type:
        """A subclass whose fields are read through this search."""

        def watched(offset: int) -> property:
            def write(instance: Any, value: Any) -> None:
                self._values[instance.__dict__[_START] + offset] = value

            return property(lambda instance: self.read(instance.__dict__[_START] + offset), write)

        fields = {name: watched(offset) for name, offset in self._layout.offsets[kind].items()}
        try:
            subclass = type(kind)(kind.__name__, (kind,), fields)
            object.__new__(subclass)
        except TypeError:
            raise SetupError(
                f"{kind.__name__} cannot be part of a structure: use a plain class or a dataclass"
            ) from None
        return subclass


class _WatchedList(Sequence[Any]):
    """What the predicate sees of a list."""

    def __init__(self, search: Search, places: range) -> None:
        self._search, self._places = search, places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(self._search.read, self._places[index]))
        return self._search.read(self._places[index])

    def __eq__(self, other: object) -> bool:
        return list(self) == other
