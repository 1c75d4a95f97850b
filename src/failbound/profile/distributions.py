"""The distributions of generated inputs. Each draws a whole array at once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from failbound.arrays import Column, Floats
from failbound.errors import InputError, SetupError
from failbound.usercode import Code, describe_error

LARGE_BLOCK = 1 << 16  # Long enough to hide the cost of a NumPy call, short enough for the cache.
SMALL_BLOCK = 1 << 6


class Distribution(ABC):
    """The values that one input takes in real use."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Column:
        """`size` independent values. The array's `tolist` gives them as Python objects."""

    @abstractmethod
    def describe(self) -> Mapping[str, object]:
        """Plain data that changes whenever the distribution does. Stores keep a digest of it."""

    @property
    def block(self) -> int:
        """The most values worth drawing at once: few, where each one is costly."""
        return LARGE_BLOCK

    @property
    def mutable(self) -> bool:
        """Whether a subject could change a value in place."""
        return False


def objects(values: Iterable[object]) -> Column:
    """A flat array of the objects as they are, even if they are sequences."""
    return np.fromiter(values, dtype=object)


@dataclass(frozen=True)
class Integer(Distribution):
    """Whole numbers from `low` to `high`, both included, of any size."""

    low: int
    high: int

    def __post_init__(self) -> None:
        if self.low > self.high:
            raise InputError(f"the range [{self.low}, {self.high}] is empty: put the low end first")

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        if self.low >= -(2**63) and self.high < 2**63:
            return rng.integers(self.low, self.high, size, endpoint=True)
        return objects(self.low + _below(rng, self.high - self.low + 1) for _ in range(size))

    def describe(self) -> Mapping[str, object]:
        return {"int": [self.low, self.high]}


def _below(rng: np.random.Generator, limit: int) -> int:
    """A uniform whole number under `limit`, by rejection."""
    bits = (limit - 1).bit_length()
    while True:
        value = int.from_bytes(rng.bytes(bits // 8 + 1), "little") & ((1 << bits) - 1)
        if value < limit:
            return value


@dataclass(frozen=True)
class Uniform(Distribution):
    """Floats spread evenly from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not 0 <= self.high - self.low < math.inf:
            raise InputError(
                f"[{self.low}, {self.high}] is not a range: give two finite ends, the low one first"
            )

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        values = rng.random(size)  # This gives what `rng.uniform` does, only sooner.
        values *= self.high - self.low
        values += self.low
        return values

    def describe(self) -> Mapping[str, object]:
        return {"uniform": [self.low, self.high]}


@dataclass(frozen=True)
class Normal(Distribution):
    """The normal distribution."""

    mean: float
    deviation: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 < self.deviation < math.inf):
            raise InputError(
                f"normal needs a finite mean and a standard deviation above 0, "
                f"not [{self.mean}, {self.deviation}]"
            )

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        return rng.normal(self.mean, self.deviation, size)

    def describe(self) -> Mapping[str, object]:
        return {"normal": [self.mean, self.deviation]}


@dataclass(frozen=True)
class Exponential(Distribution):
    """The exponential distribution."""

    mean: float

    def __post_init__(self) -> None:
        if not 0 < self.mean < math.inf:
            raise InputError(f"exponential needs a mean above 0, not {self.mean}")

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        return rng.exponential(self.mean, size)

    def describe(self) -> Mapping[str, object]:
        return {"exponential": self.mean}


@dataclass(frozen=True)
class Choice(Distribution):
    """One of the `values`, in proportion to the `weights`. A constant is a choice of one."""

    values: tuple[Any, ...]
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError("choice is empty: list at least one value")
        if self.weights is None:
            return
        if len(self.weights) != len(self.values):
            raise InputError(
                f"there are {len(self.weights)} weights for {len(self.values)} values: "
                "give one weight a value"
            )
        if not (all(weight >= 0 for weight in self.weights) and 0 < sum(self.weights) < math.inf):
            raise InputError(
                f"the weights must be finite, not negative and not all 0, not {list(self.weights)}"
            )

    @property
    def probabilities(self) -> Floats:
        weights = np.array(self.weights or [1.0] * len(self.values), dtype=float)
        return np.asarray(weights / weights.sum())

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        # NumPy would turn the 1 of [1, 2.5] into 1.0, so only values of one type are packed.
        packs = {type(value) for value in self.values} in ({int}, {float}, {bool})
        values = np.array(self.values) if packs else objects(self.values)
        if values.dtype.kind == "f" and isinstance(self.values[0], int):  # beyond 64 bits
            values = objects(self.values)
        if self.weights is None:
            return values[rng.integers(len(values), size=size)]
        return values[rng.choice(len(values), size, p=self.probabilities)]

    def describe(self) -> Mapping[str, object]:
        return {"choice": list(self.values), "weights": self.weights}

    @property
    def mutable(self) -> bool:
        return not all(isinstance(value, int | float | str | None) for value in self.values)


@dataclass(frozen=True)
class Series(Distribution):
    """A list, tuple or text of independent items, with a random length."""

    item: Distribution
    length: Integer
    kind: Literal["list", "tuple", "text"] = "list"

    def __post_init__(self) -> None:
        if not 0 <= self.length.low <= self.length.high <= 10**7:
            raise InputError(
                f"a length runs from 0 to 10,000,000, not [{self.length.low}, {self.length.high}]"
            )

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        ends = [0, *np.cumsum(self.length.draw(rng, size)).tolist()]
        items = self.item.draw(rng, ends[-1]).tolist()
        if isinstance(self.item, Choice) and self.item.mutable:  # Two items are never one object.
            with suppress(TypeError):  # The runner reports what cannot be copied.
                items = [deepcopy(each) for each in items]
        slices = (items[start:stop] for start, stop in pairwise(ends))
        if self.kind == "text":
            return objects(map("".join, slices))
        return objects(map(tuple, slices) if self.kind == "tuple" else slices)

    def describe(self) -> Mapping[str, object]:
        return {self.kind: self.item.describe(), "length": [self.length.low, self.length.high]}

    @property
    def block(self) -> int:
        return max(1, self.item.block // (4 * self.length.high + 1))

    @property
    def mutable(self) -> bool:
        return self.kind == "list" or self.item.mutable


@dataclass(frozen=True)
class Named(Distribution):
    """A distribution of `scipy.stats`, by its name and parameters."""

    name: str
    arguments: tuple[float, ...] = ()
    keywords: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            with np.errstate(all="ignore"):
                valid = not np.isnan(self.frozen().support()).any()
                self.draw(np.random.default_rng(0), 1)  # NumPy has limits of its own.
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError(
                f"{[*self.arguments] or dict(self.keywords)} are not valid parameters: "
                f"see the documentation of scipy.stats.{self.name}"
            )

    def frozen(self) -> Any:
        """SciPy's own object, with `cdf`, `ppf` and the rest."""
        from scipy import stats

        return getattr(stats, self.name)(*self.arguments, **self.keywords)

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        return np.asarray(self.frozen().rvs(size=size, random_state=rng))

    def describe(self) -> Mapping[str, object]:
        return {self.name: [list(self.arguments), dict(self.keywords)]}


@dataclass(frozen=True)
class Generated(Distribution):
    """The user's own function, which takes a NumPy random generator and returns one value."""

    code: Code

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        generate = self.code.load()
        try:
            return objects([generate(rng) for _ in range(size)])
        except (Exception, SystemExit) as error:
            raise SetupError(
                f"the generator {self.code.name} raised {describe_error(error)}. "
                "It must take a numpy.random.Generator and return one value"
            ) from None

    def describe(self) -> Mapping[str, object]:
        return {"generator": self.code.describe()}

    @property
    def block(self) -> int:
        return SMALL_BLOCK

    @property
    def mutable(self) -> bool:
        return True
