"""Where the failures come from, and where more tests would decide the goal."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from failbound.designs.goal import Goal
from failbound.stats.forecast import more_tests
from failbound.system.evidence import Counts, Known, Runnable, Stored
from failbound.system.model import Part
from failbound.system.preparation import Prepared
from failbound.system.reckoning import Reckoning, figure
from failbound.system.result import Contribution, ServiceContribution
from failbound.system.rig import Seen
from failbound.system.steering import Tested

_KINDS = {Known: "known", Counts: "counts", Stored: "store", Runnable: "tested"}


@dataclass
class _Sums:
    estimate: float = 0.0
    upper: float = 0.0
    tests: int = 0
    failures: int = 0
    more_tests: float = 0.0
    evidence: dict[str, None] = field(default_factory=dict)


def of_environment(reckoning: Reckoning) -> tuple[list[Contribution], list[Contribution]]:
    """Of the nodes and of the links, each with the largest first."""
    nodes, links = list[Contribution](), list[Contribution]()
    for cause, chance in (*reckoning.system.downtime.items(), *reckoning.links.items()):
        uses, most = reckoning.uses("estimate", cause), reckoning.uses("upper", cause)
        name = " – ".join(sorted(cause)) if isinstance(cause, frozenset) else str(cause)
        row = Contribution(name=name, uses=uses, estimate=uses * chance, upper=most * chance)
        (links if isinstance(cause, frozenset) else nodes).append(row)
    return sorted(nodes, key=_largest), sorted(links, key=_largest)


def of_services(
    reckoning: Reckoning, prepared: Prepared, tested: Tested, goal: Goal
) -> list[ServiceContribution]:
    """A part with several suspects goes to those that were seen to fail, and else to all alike."""
    sums: defaultdict[str, _Sums] = defaultdict(_Sums)
    blamed, needed = _blamed(prepared), dict(_needed(reckoning, tested, goal))
    for part in reckoning.parts:
        rate, (tests, failures) = tested.figures.rates[part], _counts(part, tested.seen)
        estimate = reckoning.uses("estimate", part) * figure(rate, "estimate")
        upper = max(reckoning.uses("upper", part) * rate.upper, estimate)
        guilty = blamed.get(part) or Counter(part.services)
        names = list(dict.fromkeys((*part.services, *guilty)))
        for name in names:
            share, own = guilty[name] / guilty.total(), sums[name]
            own.estimate += share * estimate
            own.upper += share * estimate + (upper - estimate) / len(names)
            own.tests += tests
            own.failures += round(share * failures)
            own.more_tests += needed.get(part, 0.0) / len(names)
            own.evidence[_kind(part, tests)] = None
    for name in _with_proofs(prepared):
        sums[name].evidence = {"proof": None, **sums[name].evidence}
    rows = [
        ServiceContribution(
            name=name,
            node=service.node,
            uses=reckoning.circuits["estimate"].calls.get(name, 0.0),
            estimate=(own := sums[name]).estimate,
            upper=own.upper,
            evidence=tuple(own.evidence),
            tests=own.tests,
            failures=own.failures,
            more_tests=math.ceil(own.more_tests) if 0 < own.more_tests < math.inf else None,
        )
        for name, service in reckoning.system.services.items()
    ]
    return sorted(rows, key=_largest)


def _largest(row: Contribution) -> tuple[float, float]:
    return -row.upper, -row.uses


def _kind(part: Part, tests: int) -> str:
    if part.evidence == Known(1.0):
        return "fails"
    untested = not tests and isinstance(part.evidence, Counts | Runnable)
    return "untested" if untested else _KINDS[type(part.evidence)]


def _with_proofs(prepared: Prepared) -> set[str]:
    names = {name for name, service in prepared.system.services.items() if service.has_proofs}
    for name, found in prepared.verified.items():
        for path in (path for path in found.obligations if path.status == "proved"):
            names |= {name, *(each for each in path.calls if each in found.followed)}
    return names


def _counts(part: Part, seen: Mapping[Part, Seen]) -> tuple[int, int]:
    source = seen.get(part, part.evidence)
    return (source.tests, source.failures) if isinstance(source, Seen | Counts | Stored) else (0, 0)


def _blamed(prepared: Prepared) -> dict[Part, Counter[str]]:
    """A monitor's complaint starts with the service that broke its contract."""
    blamed: dict[Part, Counter[str]] = {}
    for rig in (rig for rig in prepared.rigs if rig.service in prepared.verified):
        for failure in rig.failing:
            if (name := failure.error.partition(": ")[0]) in prepared.system.services:
                blamed.setdefault(rig.part_of(failure), Counter())[name] += 1
    return blamed


def _needed(reckoning: Reckoning, tested: Tested, goal: Goal) -> Iterator[tuple[Part, float]]:
    """About how many more tests of each part would bring the upper bound to the goal.

    A part's gap from estimate to bound falls about as c / n. The fewest tests in all leave gaps
    in proportion to √c, and none to a part whose gap is that small already.
    """
    bounds, rates = tested.figures.bounds, tested.figures.rates
    if tested.verdict != "undecided" or goal.budget_only or bounds.estimate is None:
        return
    untested = [part for part in reckoning.parts if rates[part].estimate is None]
    best = bounds.estimate - sum(reckoning.uses("estimate", part) for part in untested)
    room = goal.margin or (goal.target or 0.0) - max(best, bounds.lower)
    evidence = -math.log(reckoning.share)
    gaps, costs = {}, {}
    for part in reckoning.parts:
        weight, tests = reckoning.uses("upper", part), _counts(part, tested.seen)[0]
        if (gap := weight * (rates[part].upper - (rates[part].estimate or 0.0))) > 0:
            gaps[part], costs[part] = gap, math.sqrt(gap * tests if tests else weight * evidence)
    if room <= 0 or not gaps or bounds.upper <= best:
        return
    room *= sum(gaps.values()) / (bounds.upper - best)  # The bound is less than the sum.
    total = sum(costs.values())
    for part in sorted(gaps, key=lambda part: gaps[part] / costs[part]):
        allowed = min(gaps[part], room * costs[part] / max(total, costs[part]))
        room, total = room - allowed, total - costs[part]
        if 0 < allowed < gaps[part]:
            rate, tests = rates[part].estimate or 0.0, _counts(part, tested.seen)[0]
            wanted = allowed / reckoning.uses("upper", part)
            more = more_tests(tests, rate, rates[part].upper, rate + wanted)
            yield part, more if tests else evidence / wanted
