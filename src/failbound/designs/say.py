"""How much each draw from a pool counts in the estimate.

Every draw gives an unbiased estimate, and so does their mean under any weights that are fixed
beforehand (Des Raj). The best are inverse to the variance, which falls as the pool empties, and
falls fastest when the heavy and the risky tests go first.
"""

import numpy as np

from failbound.arrays import Floats
from failbound.designs.cells import Cells
from failbound.profile.model import Tests

_STEPS = np.linspace(0, 1, 48)
_MOST_GAIN = 1e9


class Say:
    """Weights from the course that the race is expected to take under the first tilt and rates."""

    def __init__(self, tests: Tests, cells: Cells, tilt: Floats, rates: Floats) -> None:
        used = tests.mass > 0
        self._size = int(used.sum())
        octave = np.frexp(tests.mass[used])[1] + 2048
        keys, group = np.unique(cells.of_test[used] * 4096 + octave, return_inverse=True)
        count, mass = np.bincount(group), np.bincount(group, tests.mass[used])
        g, r = tilt[keys // 4096] / tilt.max(), rates[keys // 4096]
        speed = np.maximum(mass / count * g, 1e-150)
        moments = np.r_[0, 0.03 / speed.max() * (100 * speed.max() / speed.min()) ** _STEPS]
        waiting = np.exp(-moments[:, None] * speed)  # the share of each group not yet drawn
        left = waiting @ count
        variance = (waiting @ (mass * g)) * (waiting @ (mass * r / g))
        # Equal tests have a variance ∝ left². The gain is how much faster this one falls.
        self._drawn = self._size - left
        self._gain = (left / left[0]) ** 2 / np.maximum(variance / variance[0], 1 / _MOST_GAIN)

    def of(self, first: int, count: int) -> Floats:
        """The weights of `count` draws from number `first` on. Equal tests get their plain mean."""
        drawn = np.arange(first, first + count)
        left = self._size - drawn
        gain = np.interp(drawn, self._drawn, np.maximum.accumulate(self._gain))
        return np.asarray(gain / (left * np.maximum(left - 1, 1e-3)))
