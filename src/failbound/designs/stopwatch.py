"""A time limit that a resume and an audit can follow without a clock."""

from dataclasses import replace
from time import monotonic

import numpy as np

from failbound.designs.batch import Batch


class Stopwatch:
    """Each batch is stamped with the seconds of testing before it, and a store keeps the stamp.

    The batch whose stamp reaches the limit is the last. Time between runs does not count.
    """

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self._stamp = 0.0
        self._stamped_at: float | None = None

    @property
    def expired(self) -> bool:
        return self._stamp >= self.limit

    def stamped(self, batch: Batch) -> Batch:
        return replace(batch, weights=np.full(len(batch.counts), self._seconds()))

    def accept(self, batch: Batch) -> None:
        assert batch.weights is not None
        self._stamp, self._stamped_at = float(batch.weights[0]), monotonic()

    def fitted(self, size: int, done: int) -> int:
        """`size`, or as many as there is time for at the pace of the `done` demands so far."""
        seconds = self._seconds()
        if seconds == 0:
            return size
        return int(max(1, min(size, (self.limit - seconds) * done / seconds)))

    def _seconds(self) -> float:
        return 0.0 if self._stamped_at is None else self._stamp + monotonic() - self._stamped_at
