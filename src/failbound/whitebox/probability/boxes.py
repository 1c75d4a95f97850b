"""Branch and prune: boxes inside a condition's solutions, and boxes that are still undecided."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.whitebox.probability.axes import Axis
from failbound.whitebox.probability.intervals import Enclosures, Interval
from failbound.whitebox.probability.mass import ROUNDING, Mass
from failbound.whitebox.probability.points import Columns, satisfied
from failbound.whitebox.terms import Apply, Conditions, Term

FEW_BOXES = 256  # NumPy takes about as long over this many boxes as over one.
LARGEST_ROUND = 1 << 14
MOST_PROBED_AXES = 8


class Paving:
    """Disjoint boxes that cover the solutions. boxes[0] and boxes[1] are the starts and stops."""

    def __init__(self, conditions: Conditions, axes: Mapping[str, Axis]) -> None:
        self.conditions, self.axes = conditions, axes
        self.sizes = np.array([axis.size for axis in axes.values()])
        self.cost = _operations(conditions) + sum(axis.cost for axis in axes.values())
        self.examined = 0
        self._uses = np.array(
            [[any(v.name == name for v in c.variables) for c in conditions] for name in axes]
        )
        whole = np.stack([0 * self.sizes, self.sizes])[:, :, None]
        self._inside, self._undecided = [whole[:, :, :0]], [whole[:, :, :0]]
        self._indivisible = [whole[:, :, :0]]
        self._sort(whole)

    @property
    def inside(self) -> Ints:
        return _joined(self._inside)

    @property
    def undecided(self) -> Ints:
        return np.concatenate([_joined(self._undecided), _joined(self._indivisible)], axis=2)

    def volumes(self, boxes: Ints) -> Floats:
        return np.asarray(((boxes[1] - boxes[0]) / self.sizes[:, None]).prod(axis=0))

    def mass(self) -> Mass:
        """The certain bounds."""
        error = sum(axis.error for axis in self.axes.values())
        if not self.undecided.size and not (error and self.inside.size):
            cells = (self.inside[1] - self.inside[0]).astype(object).prod(axis=0).sum()
            return Mass.exactly(Fraction(int(cells), math.prod(self.sizes.tolist())))
        inside, undecided = (float(self.volumes(b).sum()) for b in (self.inside, self.undecided))
        rounding = ROUNDING * (len(self.axes) + 32)
        lower, upper = inside * (1 - rounding), (inside + undecided) * (1 + rounding)
        return Mass.between(max(0.0, lower - error), min(1.0, max(upper + error, math.ulp(0.0))))

    def refine(self, boxes: int, *, tolerance: float) -> None:
        """Split the largest undecided boxes, until that many were examined or little is left."""
        inside = self.volumes(self.inside).sum()
        while self.examined < boxes and (waiting := _joined(self._undecided)).size:
            volumes = self.volumes(waiting)
            if volumes.sum() <= tolerance * inside:
                break
            count = min(max(FEW_BOXES, len(volumes) // 2), (boxes - self.examined + 1) // 2)
            order = np.argpartition(-volumes, min(count, len(volumes) - 1))
            self._undecided, chosen = [waiting[:, :, order[count:]]], order[:count]
            for first in range(0, len(chosen), LARGEST_ROUND):
                parts = self._split(waiting[:, :, chosen[first : first + LARGEST_ROUND]])
                inside += self.volumes(self._sort(parts)).sum()

    def draw(self, boxes: Ints, rng: np.random.Generator, size: int) -> Columns:
        """Independent points from the profile within these boxes, in the order of the boxes."""
        volumes = ((boxes[1] - boxes[0]) / (boxes[1] - boxes[0]).max(1)[:, None]).prod(axis=0)
        counts = rng.multinomial(size, volumes / volumes.sum())
        columns = {}
        for i, (name, axis) in enumerate(self.axes.items()):
            start, stop = np.repeat(boxes[:, i], counts, axis=1)
            columns[name] = axis.values(rng.integers(start, stop, size), rng)
        return columns

    def _intervals(self, boxes: Ints) -> dict[str, Interval]:
        return {
            name: axis.enclose(*boxes[:, i]) for i, (name, axis) in enumerate(self.axes.items())
        }

    def _single(self, boxes: Ints) -> Bools:
        return np.array([axis.single(*boxes[:, i]) for i, axis in enumerate(self.axes.values())])

    def classified(self, boxes: Ints) -> tuple[Bools, Bools]:
        """Which boxes hold only solutions, and which hold none."""
        size = boxes.shape[2]
        enclosures = Enclosures(self._intervals(boxes))
        inside, outside = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
        for always, never in map(enclosures.truth, self.conditions):
            inside &= always
            outside |= never
        if (points := self._single(boxes).all(axis=0) & ~inside & ~outside).any():
            rng, cells = np.random.default_rng(0), boxes[0][:, points]
            columns = {n: a.values(cells[i], rng) for i, (n, a) in enumerate(self.axes.items())}
            inside[points] = satisfied(self.conditions, columns, cells.shape[1])
            outside[points] = ~inside[points]
        return inside, outside

    def _sort(self, boxes: Ints) -> Ints:
        """Keep each box as inside or undecided, or drop it. Returns those inside."""
        self.examined += max(boxes.shape[2], FEW_BOXES // 8)
        inside, outside = self.classified(boxes)
        indivisible = (self._single(boxes) | (boxes[1] - boxes[0] == 1)).all(axis=0)
        self._inside.append(boxes[:, :, inside])
        self._undecided.append(boxes[:, :, ~inside & ~outside & ~indivisible])
        self._indivisible.append(boxes[:, :, ~inside & ~outside & indivisible])
        return self._inside[-1]

    def _split(self, boxes: Ints) -> Ints:
        count = boxes.shape[2]
        ways = max(2, min(FEW_BOXES // count, FEW_BOXES if len(self.axes) == 1 else 4))
        chosen, parts = self._axes_to_split(boxes), []
        for i, axis in enumerate(self.axes.values()):
            own = boxes[:, :, chosen == i]
            if not own.size:
                continue
            start, stop = own[:, i]
            share, extra = np.divmod(stop - start, ways)
            steps = np.arange(1, ways)[:, None]
            cuts = axis.snap(start + share * steps + extra * steps // ways, start, stop)
            edges = np.vstack([start, cuts, stop])
            split = np.tile(own, ways)
            split[0, i], split[1, i] = edges[:-1].ravel(), edges[1:].ravel()
            parts.append(split[:, :, split[0, i] < split[1, i]])
        return np.concatenate(parts, axis=2)

    def _axes_to_split(self, boxes: Ints) -> Ints:
        """The axis that does most to blur the undecided conditions, or else the widest in them."""
        if len(self.axes) == 1:
            return np.zeros(boxes.shape[2], dtype=np.int64)
        intervals, count = self._intervals(boxes), boxes.shape[2]
        enclosures = Enclosures(intervals)
        pending = np.array(
            [np.broadcast_to(~enclosures.truth(c)[0], count) for c in self.conditions]
        )
        widths = (boxes[1] - boxes[0]) / self.sizes[:, None]
        scores = 1e-3 * widths / widths.max(axis=0) * (self._uses @ pending)
        if len(self.axes) <= MOST_PROBED_AXES:
            with np.errstate(all="ignore"):
                blur = self._blur(enclosures, count)
                for i, (name, (low, high)) in enumerate(intervals.items()):
                    middle = Interval(*[low / 2 + high / 2] * 2)
                    sharper = self._blur(Enclosures({**intervals, name: middle}), count)
                    scores[i] += (np.nan_to_num(1 - sharper / blur).clip(0, 1) * pending).sum(0)
        scores[self._single(boxes) | (boxes[1] - boxes[0] == 1)] = -1
        return np.asarray(scores.argmax(axis=0))

    def _blur(self, enclosures: Enclosures, count: int) -> Floats:
        """For each condition and box, the widths of the two sides together."""
        blur = np.zeros((len(self.conditions), count))
        for row, condition in zip(blur, self.conditions, strict=True):
            for low, high in map(enclosures.of, comparison_in(condition).args[:2]):
                row += high - low
        return blur


def comparison_in(condition: Apply) -> Apply:
    """The condition without a `not` around it."""
    inner = condition.args[0]
    return inner if condition.op == "not" and isinstance(inner, Apply) else condition


def _joined(pieces: list[Ints]) -> Ints:
    if len(pieces) > 1:
        pieces[:] = [np.concatenate(pieces, axis=2)]
    return pieces[0]


def _operations(conditions: Conditions) -> int:
    seen: set[Term] = set()
    waiting: list[Term] = list(conditions)
    while waiting:
        if isinstance(term := waiting.pop(), Apply) and term not in seen:
            seen.add(term)
            waiting.extend(term.args)
    return len(seen)
