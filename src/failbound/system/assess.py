"""The whole assessment: explore, test what is open, and put the figures together."""

import json
import shlex
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from failbound.campaign.loop import Status
from failbound.designs.goal import Goal
from failbound.subjects.recorded import RecordedSubject
from failbound.system import contributions, statements
from failbound.system.description import Description
from failbound.system.preparation import Prepared, prepared
from failbound.system.reckoning import Reckoning
from failbound.system.result import FailingDemand, SystemAssessment
from failbound.system.rig import BlackBoxRig
from failbound.system.steering import Tested, steer
from failbound.version import __version__

if TYPE_CHECKING:
    from failbound.system.contracts.verification import Explorer

MOST_FAILING = 200


def assess(
    description: Description,
    goal: Goal,
    *,
    explorer: "Callable[[], Explorer]",
    seed: int,
    workers: int = 1,
    watch: Callable[[Status], None] | None = None,
) -> SystemAssessment:
    """If the nodes and links miss the target before any code is looked at, none is."""
    ready = prepared(description, None, seed=seed, workers=workers)
    reckoning = Reckoning(ready.system, goal.alpha)
    hopeless = goal.target is not None and reckoning.environment.lower > goal.target
    if not hopeless and description.contracts:
        ready = prepared(description, explorer, seed=seed, workers=workers)
        doubt = sum(found.doubt for found in ready.verified.values())
        reckoning = Reckoning(ready.system, goal.alpha, doubt)
    with ExitStack() as stack:
        for rig in ready.rigs:
            stack.callback(rig.rest)
        tested = steer(reckoning, ready.rigs, goal, watch)
    return _result(description, goal, ready, reckoning, tested, seed)


def _result(
    description: Description,
    goal: Goal,
    ready: Prepared,
    reckoning: Reckoning,
    tested: Tested,
    seed: int,
) -> SystemAssessment:
    bounds, seen = tested.figures.bounds, tested.seen.values()
    services = contributions.of_services(reckoning, ready, tested, goal)
    nodes, links = contributions.of_environment(reckoning)
    paths = (path for found in ready.verified.values() for path in found.obligations)
    return SystemAssessment(
        verdict=tested.verdict,
        estimate=bounds.estimate or 0.0,
        lower=bounds.lower,
        upper=bounds.upper,
        confidence=goal.confidence,
        upper_without_independence=tested.figures.summed,
        environment=reckoning.environment,
        proved=reckoning.proved,
        exact=reckoning.exact,
        tests=sum(each.tests for each in seen),
        failures=sum(each.failures for each in seen),
        skipped=sum(each.skipped for each in seen),
        target=goal.target,
        margin=goal.margin,
        stopped=tested.ending != "interrupted",
        more_tests=sum(each.more_tests or 0 for each in services) or None,
        services=tuple(services),
        nodes=tuple(nodes),
        links=tuple(links),
        paths=tuple(sorted(paths, key=lambda p: (p.status == "proved", -p.probability))),
        failing=tuple(islice(_failing(description, ready), MOST_FAILING)),
        method=statements.method(reckoning),
        assumptions=tuple(statements.assumptions(description, ready, reckoning)),
        notes=tuple(statements.notes(ready, reckoning, tested)),
        seed=seed if any(each.draws for each in seen) else None,
        source=description.name,
        version=__version__,
    )


def _failing(description: Description, ready: Prepared) -> Iterator[FailingDemand]:
    def by_inputs(demand: FailingDemand) -> FailingDemand:
        """A replay is judged by the study alone, so it need not show a broken contract."""
        culprit, _, error = demand.error.partition(": ")
        if "precondition" in error or culprit in description.contracts.keys() - {demand.service}:
            return demand
        study = description.studies[demand.service].name
        words = ["failbound", "replay", study, "--inputs", json.dumps(demand.inputs)]
        return replace(demand, replay=shlex.join(words))

    for found in ready.verified.values():
        yield from map(by_inputs, found.witnesses)
    for rig in ready.rigs:
        study = description.studies[rig.service]
        for failure in rig.failing:
            inputs = failure.inputs and {k: v for k, v in failure.inputs.items() if k[:1] != "@"}
            demand = FailingDemand(
                service=rig.service, id=failure.id, error=failure.error, inputs=inputs
            )
            if not isinstance(rig, BlackBoxRig):
                demand = by_inputs(demand)
            elif not isinstance(study.subject, RecordedSubject):
                words = ["failbound", "replay", study.name, failure.id, "--seed", str(rig.seed)]
                demand = replace(demand, replay=shlex.join(words))
            yield demand
