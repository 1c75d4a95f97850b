"""Structures as text and back, for a process that has not imported the user's classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.errors import SetupError
from failbound.profile.distributions import Distribution, Series, objects
from failbound.whitebox.heap.structures import Structures

MOST_SEARCHED = 500_000


def in_writing(distribution: Distribution, value: Any) -> Any:
    """The value of an input, with each structure in it replaced by its label."""
    if isinstance(distribution, Structures):
        return distribution.label(value)
    if isinstance(distribution, Series) and distribution.kind != "text":
        return type(value)(in_writing(distribution.item, item) for item in value)
    return value


@dataclass(frozen=True)
class Labelled(Distribution):
    """Always the structure that has this text as its label or its `repr`."""

    structures: Structures
    text: str

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        for index, each in enumerate(islice(self.structures, MOST_SEARCHED)):
            if self.text in (self.structures.label(each), repr(each)):
                return objects(self.structures.build(index) for _ in range(size))
        raise SetupError(
            f"no structure is written as {self.text!r}. Give its classes a repr that shows all "
            "their fields, as a dataclass has"
        )

    def describe(self) -> Mapping[str, object]:
        return {**self.structures.describe(), "label": self.text}

    @property
    def mutable(self) -> bool:
        return True
