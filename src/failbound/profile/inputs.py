"""All the inputs of a subdomain's demands, drawn together."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Column
from failbound.profile.distributions import LARGE_BLOCK, Distribution


class Inputs(ABC):
    """A joint distribution of named inputs. It must be picklable, since workers draw from it."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The names of the inputs."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Column]:
        """`size` independent demands, as one array an input."""

    @abstractmethod
    def describe(self) -> Mapping[str, object]:
        """Plain data that changes whenever the distribution does."""

    @property
    def block(self) -> int:
        """The most demands worth drawing at once."""
        return LARGE_BLOCK

    @property
    def mutable(self) -> bool:
        """Whether a subject could change an input in place."""
        return True


class Derived(Inputs):
    """Other `inputs`, drawn in a way of its own."""

    inputs: Inputs

    @property
    def names(self) -> tuple[str, ...]:
        return self.inputs.names

    @property
    def block(self) -> int:
        return self.inputs.block

    @property
    def mutable(self) -> bool:
        return self.inputs.mutable


@dataclass(frozen=True)
class Independent(Inputs):
    """Inputs that do not depend on each other: what a study file describes."""

    distributions: Mapping[str, Distribution]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.distributions)

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Column]:
        return {name: each.draw(rng, size) for name, each in self.distributions.items()}

    def describe(self) -> Mapping[str, object]:
        return {name: each.describe() for name, each in self.distributions.items()}

    @property
    def block(self) -> int:
        return min((each.block for each in self.distributions.values()), default=LARGE_BLOCK)

    @property
    def mutable(self) -> bool:
        return any(each.mutable for each in self.distributions.values())
