"""Branch and prune: boxes inside a condition's solutions, and boxes that are still undecided."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.whitebox.probability.axes import Axis
from failbound.whitebox.probability.intervals import Enclosures, Interval
from failbound.whitebox.probability.mass import ROUNDING, Mass
from failbound.whitebox.probability.points import Columns, Points, satisfied
from failbound.whitebox.probability.sieve import sifted
from failbound.whitebox.terms import Apply, Conditions, Term

FEW_BOXES = 256  # NumPy takes about as long over this many boxes as over one.
LARGEST_ROUND = 1 << 14
MOST_PROBED_AXES = 8
MOST_SLICES = 1 << 19
DRAW_COST, PYTHON_COST = 8, 100


class Paving:
    """Disjoint boxes that cover the solutions. boxes[0] and boxes[1] are the starts and stops."""

    def __init__(self, conditions: Conditions, axes: Mapping[str, Axis]) -> None:
        self.conditions, self.axes = conditions, axes
        self.sizes = np.array([axis.size for axis in axes.values()])
        self.cost = _operations(conditions) + sum(axis.cost for axis in axes.values())
        self.error = sum(axis.error for axis in axes.values())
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
        error = self.error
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

    def sift(self, equation: Apply) -> None:
        """Cut the undecided boxes down to the slices in which a sieve allows the equation."""
        if not (boxes := _joined(self._undecided)).size:
            return
        starts, stops = boxes[0].min(axis=1).tolist(), boxes[1].max(axis=1).tolist()
        ranges = {
            name: range(axis.first + starts[i], axis.first + stops[i])
            for i, (name, axis) in enumerate(self.axes.items())
            if axis.first is not None
        }
        if not (found := sifted(equation, ranges)):
            return
        i = list(self.axes).index(found[0])
        cells = starts[i] + found[1]
        first, stop = np.searchsorted(cells, boxes[:, i])
        if (total := (counts := stop - first).sum()) <= MOST_SLICES:
            slices = np.repeat(boxes, counts, axis=2)
            slices[0, i] = cells[np.arange(total) + np.repeat(stop - counts.cumsum(), counts)]
            slices[1, i] = slices[0, i] + 1
            self._undecided = [slices[:, :, :0]]
            if total:
                self._sort(slices)

    def hits(self, boxes: Ints, rng: np.random.Generator, size: int) -> Iterator[Columns]:
        """Of independent points from the profile within these boxes: the solutions, box by box."""
        volumes = ((boxes[1] - boxes[0]) / (boxes[1] - boxes[0]).max(1)[:, None]).prod(axis=0)
        counts = rng.multinomial(size, volumes / volumes.sum())
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        for some in np.array_split(owners, size // LARGEST_ROUND + 1):
            start, stop = boxes.take(some, axis=2)
            columns = self._values(rng.integers(start, stop, start.shape), rng)
            kept = satisfied(self.conditions, columns, len(some))
            yield {name: column[kept] for name, column in columns.items()}

    def cost_of_point(self, rng: np.random.Generator) -> int:
        """The cost of drawing and trying one point, in NumPy operations."""
        cells = rng.integers(self.sizes, size=(FEW_BOXES, len(self.axes))).T
        points = Points(self._values(cells, rng), FEW_BOXES)
        for condition in self.conditions:
            points.value(condition)
        draws = sum(DRAW_COST * axis.cost for axis in self.axes.values())
        return self.cost + draws + PYTHON_COST * points.in_python

    def _values(self, cells: Ints, rng: np.random.Generator) -> Columns:
        return {n: axis.values(cells[i], rng) for i, (n, axis) in enumerate(self.axes.items())}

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
            columns = self._values(boxes[0][:, points], np.random.default_rng(0))
            inside[points] = satisfied(self.conditions, columns, int(points.sum()))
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
        endless = np.isnan(
            [each.low for each in intervals.values()]
        )  # Nothing else decides a tail.
        scores = (1e-3 * widths / widths.max(axis=0) + 1e-3 * endless) * (self._uses @ pending)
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
