"""The valid structures of a finitization, as a distribution in which each is equally likely."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, cycle, islice
from random import Random
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.errors import FailboundError, InputError, SetupError
from failbound.profile.distributions import SMALL_BLOCK, Distribution, Integer, objects
from failbound.usercode import Code, describe_error
from failbound.whitebox.heap.finitization import Finitization, Layout
from failbound.whitebox.heap.search import ANY, UNUSED, Search, Vector

MOST_EXPLORED = 20_000
RECHECKED = 50


@dataclass(frozen=True)
class _Found:
    """The valid candidate vectors. Vector i stands for the structures from firsts[i] on."""

    layout: Layout
    vectors: list[Vector]
    firsts: list[int]
    candidates: int


class Structures(Distribution):
    """Every structure of a finitization that `valid` accepts, counted once however it is renamed.

    `finitization` may also be a function that returns one, and is called with `size` if that is
    given. A structure is made without `__init__`, of the user's own classes.
    """

    def __init__(
        self,
        finitization: Finitization | Callable[..., Finitization] | Code,
        valid: Callable[[Any], object] | Code | None = None,
        *,
        size: int | None = None,
    ) -> None:
        if size is not None and (isinstance(finitization, Finitization) or size < 0):
            raise InputError("size must be 0 or more, and goes with a function that takes it")
        given = isinstance(finitization, Finitization | Code)
        self._scope: Any = finitization if given else Code.of(finitization)
        self._valid = valid if isinstance(valid, Code | None) else Code.of(valid)
        self._size = size

    @property
    def count(self) -> int:
        """The number of structures."""
        return self._found.firsts[-1]

    @property
    def candidates(self) -> int:
        """How many times the search called the predicate."""
        return self._found.candidates

    def __iter__(self) -> Iterator[Any]:
        return map(self.build, range(self.count))

    def build(self, index: int) -> Any:
        """A new copy of the structure with this number, from 0."""
        if not 0 <= index < self.count:
            raise InputError(f"there is no structure {index}: there are {self.count:,}, from 0")
        found = self._found
        place = bisect_right(found.firsts, index) - 1
        return _built(found.layout, found.vectors[place], index - found.firsts[place])

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        if not self.count:
            raise SetupError("no structure is valid: check the predicate and the finitization")
        return objects(map(self.build, Integer(0, self.count - 1).draw(rng, size).tolist()))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Each structure in writing; or nothing, if they are too many to explore one by one."""
        if self.count > MOST_EXPLORED:
            return ()
        return tuple(map(self.label, self))

    def label(self, structure: Any) -> str:
        """A structure in writing, whatever `repr` its classes have."""
        return _written(structure, self._found.layout, {})

    def describe(self) -> Mapping[str, object]:
        scope = self._scope.describe() if isinstance(self._scope, Code) else repr(self._scope)
        valid = self._valid and self._valid.describe()
        return {"structure": scope, "valid": valid, "size": self._size}

    @property
    def block(self) -> int:
        return SMALL_BLOCK

    @property
    def mutable(self) -> bool:
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what was found, which is large and names classes that may not be imported."""
        state = {key: vars(self)[key] for key in ("_scope", "_valid", "_size")}
        return object.__new__, (Structures,), state

    @cached_property
    def _found(self) -> _Found:
        layout = Layout(self._finitization())
        valid = self._valid.load() if self._valid else lambda _: True
        search = Search(layout, valid)
        vectors = list(search)
        sizes = (
            math.prod(layout.slots[i].size for i, code in enumerate(each) if code == ANY)
            for each in vectors
        )
        _recheck(layout, valid, vectors[:: len(vectors) // RECHECKED + 1], expected=True)
        _recheck(layout, valid, search.rejected, expected=False)
        return _Found(layout, vectors, list(accumulate(sizes, initial=0)), search.candidates)

    def _finitization(self) -> Finitization:
        if isinstance(self._scope, Finitization):
            return self._scope
        try:
            made = self._scope.load()(*([] if self._size is None else [self._size]))
        except FailboundError:
            raise
        except Exception as error:
            raise SetupError(
                f"{self._scope.name} raised {describe_error(error)}. It must return a "
                "failbound.Finitization, and take the size if the input gives one"
            ) from None
        if not isinstance(made, Finitization):
            raise SetupError(f"{self._scope.name} returned {made!r}, not a failbound.Finitization")
        return made


def _recheck(
    layout: Layout, valid: Callable[[Any], object], vectors: list[Vector], *, expected: bool
) -> None:
    """A predicate that reads fields behind the search's back would make the count wrong."""
    random = Random(0)
    for codes in islice(cycle(vectors), max(len(vectors), RECHECKED)):
        try:
            accepted = bool(valid(_built(layout, codes, random.getrandbits(256))))
        except Exception:
            accepted = False
        if accepted != expected:
            raise SetupError(
                "the validity predicate changed its answer on a finished structure. It must read "
                "fields as attributes and keep no state. Test an object's class with isinstance, "
                "not with type or ==, and do not test that of a list"
            )


def _written(value: Any, layout: Layout, numbers: dict[int, int]) -> str:
    """Like a call of its class. An object met again is #n, for the n-th object written."""
    if isinstance(value, list):
        return f"[{', '.join(_written(each, layout, numbers) for each in value)}]"
    if type(value) not in layout.offsets:
        return repr(value)
    if id(value) in numbers:
        return f"#{numbers[id(value)]}"
    numbers[id(value)] = len(numbers) + 1
    names = layout.offsets[type(value)]
    fields = (f"{name}={_written(getattr(value, name), layout, numbers)}" for name in names)
    return f"{type(value).__name__}({', '.join(fields)})"


def _built(layout: Layout, codes: Vector, digits: int) -> Any:
    """The `digits` fill the slots that the predicate never read."""
    made: dict[tuple[type, int], Any] = {}
    waiting: list[tuple[type, int]] = []

    def instance(kind: type, number: int) -> Any:
        if (kind, number) not in made:
            made[kind, number] = object.__new__(kind)
            waiting.append((kind, number))
        return made[kind, number]

    def value(at: int) -> Any:
        nonlocal digits
        slot, code = layout.slots[at], codes[at]
        if code in (ANY, UNUSED):
            if not slot.size:
                return None  # Only a rejected vector has such a slot.
            digits, code = divmod(digits, slot.size)
        if code >= slot.size:
            return instance(*layout.target(slot, code))
        if slot.items is None:
            return deepcopy(slot.values[code])
        return [value(at + 1 + i) for i in range(slot.values[code])]

    root = instance(layout.root, 0)
    for kind, number in waiting:
        for name, offset in layout.offsets[kind].items():
            object.__setattr__(
                made[kind, number], name, value(layout.starts[kind][number] + offset)
            )
    return root
