"""The generated demands of a campaign, as one endless seeded stream for each subdomain."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from failbound.arrays import Column
from failbound.profile.inputs import Inputs
from failbound.profile.model import Profile

FIRST_BLOCK = 64
MOST_KEPT = 64  # The memory for blocks that are partly used, counted in the largest blocks.
_INPUT_STREAMS, _DRAW_STREAMS = 0, 1


def draw_generator(seed: int, batch: int) -> np.random.Generator:
    """The random numbers with which a design picks one batch."""
    return np.random.default_rng([_DRAW_STREAMS, batch, seed])


class _Block(NamedTuple):
    first: int
    share: float  # of its subdomain's largest block
    columns: dict[str, Column]


@dataclass
class Streams:
    """Demand k of a subdomain depends only on the seed, the subdomain and k.

    So it is the same on any worker, in any batch, and in a replay. A stream is cut into blocks with
    a generator each. They double in size, so that a short run draws little that it does not use.
    """

    inputs: Mapping[int, Inputs]
    seed: int
    _kept: dict[int, _Block] = field(default_factory=dict, compare=False)  # by subdomain
    _held: float = field(default=0.0, compare=False)

    @classmethod
    def of(cls, profile: Profile, seed: int) -> "Streams":
        inputs = {i: each.inputs for i, each in enumerate(profile.subdomains) if each.pool is None}
        return cls(inputs, seed if inputs else 0)

    def columns(
        self, subdomain: int, start: int, count: int
    ) -> Iterator[tuple[int, dict[str, Column]]]:
        """`count` demands from `start` on, in pieces: the size of each, and an array an input."""
        largest, stop = self.inputs[subdomain].block, start + count
        while start < stop:
            first, size = _block_around(start, largest)
            end = min(stop, first + size)
            block = self._block(subdomain, first, size, largest)
            yield end - start, {name: block[name][start - first : end - first] for name in block}
            start = end

    def rows(self, subdomain: int, start: int, count: int) -> Iterator[dict[str, Any]]:
        """The same demands one by one, as Python values."""
        for size, columns in self.columns(subdomain, start, count):
            for first in range(0, size, 1024):
                rows: list[dict[str, Any]] = [{} for _ in range(min(1024, size - first))]
                for name in map(sys.intern, columns):  # A call matches such keywords faster.
                    values = columns[name][first : first + 1024].tolist()
                    for row, value in zip(rows, values, strict=True):
                        row[name] = value
                yield from rows

    def _block(self, subdomain: int, first: int, size: int, largest: int) -> dict[str, Column]:
        """A batch takes only part of a block from each subdomain, so the rest is kept for later.

        The subdomains come round in order. So when memory is short, the newest block gives way.
        """
        kept = self._kept.get(subdomain)
        if kept is not None and kept.first == first:
            return kept.columns
        if kept is not None:
            self._held -= self._kept.pop(subdomain).share
        while self._held >= MOST_KEPT:
            self._held -= self._kept.popitem()[1].share
        entropy = [_INPUT_STREAMS, subdomain, *divmod(first, 2**32), self.seed]
        columns = self.inputs[subdomain].draw(np.random.default_rng(entropy), size)
        self._kept[subdomain] = _Block(first, size / largest, columns)
        self._held += size / largest
        return columns


def _block_around(index: int, largest: int) -> tuple[int, int]:
    """The start and the size of the block that holds demand `index`."""
    size = min(max(FIRST_BLOCK, 1 << index.bit_length() >> 1), 1 << largest.bit_length() >> 1)
    return index - index % size, size
