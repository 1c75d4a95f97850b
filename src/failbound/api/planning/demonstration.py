"""Plans that show a failure probability, or a cost per demand, to be under a target."""

from failbound.api.planning.planner import Planner
from failbound.api.planning.result import Demonstration, Plan
from failbound.errors import InputError
from failbound.stats import sample_size
from failbound.stats.partition import cheapest_cost

_USUAL_ALLOWANCES = (0, 1, 2, 3, 5, 10)
_MOST_ALLOWED_FAILURES = 10**7


def demonstrate(planner: Planner, target: float, allowed: int | None, risk: float | None) -> Plan:
    """Show that the failure probability is at most `target`."""
    rate = (planner.pilot_rate or None) if planner.assumed_rate is None else planner.assumed_rate
    if risk is not None:
        allowed = _allowance_for(planner, target, rate, risk)
    chosen = _demonstration(planner, target, allowed or 0, rate)
    valid = planner.tests_to_show(planner.p, target, allowed or 0)
    if chosen is None or (valid is None and chosen.tests > planner.layout().most):
        raise InputError(
            f"no number of tests shows {target:g} with {allowed or 0:,} allowed failures. "
            "Raise the target, or allow fewer failures"
        )
    allowances = sorted({*_USUAL_ALLOWANCES, chosen.allowed_failures})
    notes = []
    if rate is not None and rate >= target:
        notes.append(
            f"The assumed rate, {rate:.3g}, is not under the target. "
            "Fix the subject first: more tests only make a pass less likely."
        )
    return planner.plan(
        chosen.tests,
        valid,
        notes,
        goal="target",
        target=target,
        random_tests=chosen.tests,
        assumed_rate=rate,
        allowed_failures=chosen.allowed_failures,
        pass_probability=chosen.pass_probability,
        producer_risk=chosen.producer_risk,
        demonstrations=tuple(
            filter(None, (_demonstration(planner, target, each, rate) for each in allowances))
        ),
    )


def demonstrate_cost(planner: Planner, cost_target: float, allowed: int) -> Plan:
    """Show that the expected cost per demand is at most `cost_target`: Theorems 4 and 1."""
    costs = planner.costs()
    exposure = float(costs @ planner.p)

    def size(rate: float) -> int | None:
        return sample_size.demonstration_size(
            rate, confidence=planner.confidence, allowed_failures=allowed
        )

    if cost_target >= exposure:
        raise InputError(
            f"the cost target {cost_target:g} needs no tests: "
            f"if every demand failed, the cost per demand would be {exposure:g}"
        )
    tests = size(cost_target / exposure)
    valid = planner.tests_to_show(costs * planner.p, cost_target, allowed)
    if tests is None or valid is None:
        raise InputError(
            f"no number of tests shows a cost of {cost_target:g} with {allowed:,} allowed "
            "failures. Raise the cost target, or allow fewer failures"
        )
    dear = costs > 0
    # Theorem 1 turned round: the least failure probability that could cost as much.
    rate = cheapest_cost((costs * planner.p)[dear], 1 / costs[dear], cost_target)
    return planner.plan(
        tests,
        valid,
        [],
        goal="cost_target",
        cost_target=cost_target,
        allowed_failures=allowed,
        random_tests=size(rate),
    )


def _demonstration(
    planner: Planner, target: float, k: int, rate: float | None
) -> Demonstration | None:
    size = planner.population
    tests = sample_size.demonstration_size(
        target, confidence=planner.confidence, allowed_failures=k, size=size
    )
    if tests is None:
        return None
    chance = None if rate is None else sample_size.pass_probability(tests, k, rate, size=size)
    risk = None if chance is None else 1 - chance
    return Demonstration(
        allowed_failures=k, tests=tests, pass_probability=chance, producer_risk=risk
    )


def _allowance_for(planner: Planner, target: float, rate: float | None, risk: float) -> int:
    if rate is None or rate >= target:
        raise InputError("a producer's risk needs an --assumed-rate that is under the target")

    def enough(allowed: int) -> bool:
        plan = _demonstration(planner, target, allowed, rate)
        return plan is None or (plan.producer_risk or 0.0) <= risk

    if (allowed := sample_size.fewest(enough, least=0, most=_MOST_ALLOWED_FAILURES)) is None:
        raise InputError(f"the assumed rate {rate:g} is too near the target to tell them apart")
    return allowed
