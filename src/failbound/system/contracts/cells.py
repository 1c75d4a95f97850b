"""From explored paths to disjoint classes of inputs.

A service's result has no distribution. So paths that differ only in a result are not classes of
inputs: they are the alternatives of one class, of which any may be taken.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass, Weigher
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.terms import Apply, Conditions

Calls: TypeAlias = Counter[tuple[str, str]]  # by caller and callee
IMPOSSIBLE = "for some of its inputs, no result meets a service's postcondition"


@dataclass(frozen=True)
class Cell:
    """`path` is the class as a whole. Its demands make from the `least` to the `most` calls.

    Unless it is `complete`, they may go on to make more.
    """

    path: Path
    least: Calls
    most: Calls
    complete: bool


def cells_of(
    paths: Sequence[Path], subdomain: int, service: str, weigher: Weigher
) -> Iterator[Cell]:
    """The cells of one subdomain, from the tree of its paths' decisions."""
    own = [path for path in paths if path.subdomain == subdomain]
    waiting = [(own or [Path(subdomain, (), Mass.exactly(1), "open", IMPOSSIBLE)], 0)]
    while waiting:
        below, depth = waiting.pop()
        if not any(path.free for path in below) and _is_whole(below, depth):
            yield from (_cell(path, [path], service) for path in below)
            continue
        sides: dict[Apply, list[Path]] = {}
        for path in (path for path in below if len(path.splits) > depth):
            sides.setdefault(path.splits[depth], []).append(path)
        on_result = any(map(_is_free, sides))
        # A postcondition rules out the other side of a decision on a result that has only one.
        if len(sides) == (1 if on_result else 2):
            waiting += [(side, depth + 1) for side in sides.values()]
            continue
        conditions = _on_inputs(below[0].splits[:depth])
        mass = weigher.weigh(conditions, precise=True)
        whole = replace(_worst(below), conditions=conditions, mass=mass)
        if len(sides) == 1:
            whole = replace(whole, status="open", reason=IMPOSSIBLE)
            below = [*below, replace(whole, calls=())]
        yield _cell(whole, below, service)


def _is_whole(paths: Sequence[Path], depth: int) -> bool:
    """Whether no path is missing below this depth: the leaves of a full binary tree fill it."""
    deepest = max(len(path.splits) for path in paths)
    filled = sum(1 << (deepest - len(path.splits)) for path in paths)
    return not deepest or filled == 1 << (deepest - depth)


def _on_inputs(splits: Conditions) -> Conditions:
    constraints = Constraints({})
    for each in splits:
        if not _is_free(each):
            constraints.add(each)
    return constraints.conditions


def _is_free(condition: Apply) -> bool:
    return any(variable.distribution is None for variable in condition.variables)


def _worst(alternatives: Sequence[Path]) -> Path:
    """One that stands for all. If they disagree, only the real services can tell."""
    doubtful = [path for path in alternatives if path.status != "proved"]
    if len({path.status for path in alternatives}) == 1:
        return alternatives[0]
    path = next((each for each in doubtful if each.status != "fails"), doubtful[0])
    if path.status == "fails":
        reason = f"for some result that a contract allows, {path.reason}"
        path = replace(path, reason=reason.replace("allows, raised", "allows, it raised"))
    return replace(path, status="open", witness=None)


def _cell(whole: Path, alternatives: Sequence[Path], service: str) -> Cell:
    counts = [
        Counter((call.caller or service, call.service) for call in path.calls if call.allowed)
        for path in alternatives
    ]
    complete = all(path.status in ("proved", "fails") for path in alternatives)
    return Cell(whole, reduce(and_, counts), reduce(or_, counts), complete)
