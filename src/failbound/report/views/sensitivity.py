"""The blocks that say how much a result depends on its profile."""

from failbound.api.estimating.result import Estimate
from failbound.campaign.result import Assessment
from failbound.errors import listing
from failbound.profile.sensitivity import OtherProfile, WrongProfile
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Facts, Span

_METHODS = {
    "rescaled": "the bounds above, rescaled as if the failures were where they now weigh most",
    "likelihood-set": "likelihood-set bound, valid however the counts came about",
    "gamma": "gamma bound (checked by simulation), from the counts per subdomain",
}
_SKIPS = ("Skipped demands", "are taken to fail as often as those that ran")


def blocks(result: Assessment | Estimate) -> list[Block]:
    found, skips = result.sensitivity, bool(result.skipped)
    target, cost_target = result.target, result.cost_target
    shown: list[Block] = []
    if found and (wrong := found.wrong_profile):
        title = f"If each probability is off by up to {numbers.percent(wrong.error)} of itself"
        facts = [*_uppers(wrong, target, cost_target), *_tolerance(wrong), *[_SKIPS] * skips]
        measures = _measures(wrong)
        if measures:
            listed = (f"{name} {numbers.number(value, digits=2)}" for name, value in measures)
            facts.append(("Variance sensitivity", listing(listed, most=4)))
        shown += [Facts(title, facts), _chart(measures)]
    if found and (other := found.other_profile):
        facts = [*_other(other, target, cost_target), *[_SKIPS] * skips]
        shown.append(Facts("Under the other profile", facts))
    return shown


def spans(result: Assessment | Estimate) -> list[Span]:
    """The bounds on the failure probability under the other profile, for a picture."""
    other = result.sensitivity.other_profile if result.sensitivity else None
    return [Span("The other profile", other.lower, other.upper, other.estimate)] if other else []


def _uppers(
    found: WrongProfile | OtherProfile, target: float | None, cost_target: float | None
) -> list[tuple[str, str]]:
    facts = [("Upper bound", numbers.upper(found.upper, unless=target))]
    if found.cost_upper is not None:
        cost = numbers.upper(found.cost_upper, unless=cost_target)
        facts.append(("Cost per demand", f"at most {cost}"))
    if found.target_met is not None:
        facts.append(("Target", "met" if found.target_met else "not shown to be met"))
    return facts


def _tolerance(wrong: WrongProfile) -> list[tuple[str, str]]:
    if wrong.tolerated_error is None:
        return []
    if wrong.tolerated_error == 1:
        return [("Tolerance", "the target is met even if each is off by 100%")]
    share = f"{numbers.lower(100 * wrong.tolerated_error, digits=2)}%"
    return [("Tolerance", f"the target is met if none is off by more than {share}")]


def _measures(wrong: WrongProfile) -> list[tuple[str, float]]:
    pairs = [(each.name, each.variance_sensitivity) for each in wrong.subdomains]
    known = [(name, value) for name, value in pairs if value is not None]
    return sorted(known, key=lambda pair: -abs(pair[1]))


def _chart(measures: list[tuple[str, float]]) -> BarChart:
    return BarChart(
        "Whose probability the estimate's variance depends on",
        "Size of the variance sensitivity",
        [name for name, _ in measures],
        [("Sensitivity", [abs(value) for _, value in measures])],
        note="At 2, an error of 10% in this probability changes the variance by 20%.",
    )


def _other(
    other: OtherProfile, target: float | None, cost_target: float | None
) -> list[tuple[str, str]]:
    facts = [] if other.estimate is None else [("Estimate", numbers.number(other.estimate))]
    facts += [("Lower bound", numbers.lower(other.lower)), *_uppers(other, target, cost_target)]
    if other.untested:
        facts.append(("Untested", f"{listing(other.untested)}: counted as wholly failing"))
    method = _METHODS.get(other.method, "exact bound, from the counts per subdomain")
    return [*facts, ("Method", method)]
