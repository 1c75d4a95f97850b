"""One study, explored with the services that it calls held to or replaced by their contracts."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_

from failbound.campaign.demand import kept_error, kept_inputs
from failbound.profile.inputs import Independent, Inputs
from failbound.profile.model import Profile, Subdomain
from failbound.subjects.base import Subject
from failbound.system.contracts.cells import Calls, Cell, cells_of
from failbound.system.contracts.groups import Group, behaviour, grouped
from failbound.system.contracts.monitor import Monitored, Tagged
from failbound.system.contracts.survey import Surveyed, require_declared
from failbound.system.description import Description
from failbound.system.evidence import Counts, Known, Runnable
from failbound.system.model import NOTHING, Branch, Part, Step, callees
from failbound.system.result import FailingDemand, Obligation
from failbound.whitebox.exploration import explore
from failbound.whitebox.oracle import Oracle, Service
from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Weigher
from failbound.whitebox.readable import conjunction
from failbound.whitebox.search import unexplored
from failbound.whitebox.strata.conditioned import Conditioned
from failbound.whitebox.strata.division import Stratum


@dataclass(frozen=True, kw_only=True)
class Explorer:
    oracle_of: Callable[[Subject], Oracle]
    threshold: float
    time_limit: float


@dataclass(frozen=True, kw_only=True)
class Verified:
    """What a study does. The `parts` are tested by running `subject` on the `strata`."""

    behaviour: Step
    parts: Sequence[Part]
    strata: Profile | None
    subject: Subject
    obligations: Sequence[Obligation]
    witnesses: Sequence[FailingDemand]
    followed: Sequence[str]
    assumed: Mapping[str, str | None] = field(default_factory=dict)  # with what each returns
    enveloped: bool = False
    doubt: float = 0.0


class Verification:
    def __init__(
        self, service: str, description: Description, surveyed: Mapping[str, Surveyed]
    ) -> None:
        self._service, self._description, self._surveyed = service, description, surveyed
        self._contracts, self._profile = description.contracts, description.studies[service].profile
        self._followed = [service]
        self._edges: list[tuple[str, str]] = []
        for caller in self._followed:
            for callee in surveyed[caller].mentions:
                if callee == caller and not self._declared(caller):
                    continue  # Such a recursion needs no node or link, however deep it goes.
                self._edges.append((caller, callee))
                if callee not in self._followed and self._can_follow(callee):
                    self._followed.append(callee)
        self._called = list(dict.fromkeys(callee for _, callee in self._edges))

    def verified(self, explorer: Explorer) -> Verified | None:
        """None if it is better tested as a black box."""
        prove = self._contracts[self._service].prove
        pooled = self._profile.pool_sizes.any()
        if pooled or self._declares_code_calls(self._service) or not (prove or self._called):
            self._require_declared(self._service)
            return None
        for name in (name for name in self._called if name not in self._followed):
            self._require_declared(name)
        paths = self._explored(explorer) if prove else [*unexplored(self._profile).values()]
        statuses = {path.status for path in paths}
        if not self._called and ("skipped" in statuses or not statuses & {"proved", "fails"}):
            return None
        weigher = Weigher()
        cells = [
            list(cells_of(paths, place, self._service, weigher)) if probability else []
            for place, probability in enumerate(self._profile.probabilities)
        ]
        return self._assembled(cells)

    def _declared(self, name: str) -> list[str]:
        return callees(self._description.system.services[name].behaviour)

    def _declares_code_calls(self, name: str) -> bool:
        return any(each in self._surveyed[name].mentions for each in self._declared(name))

    def _can_follow(self, name: str) -> bool:
        contract = self._contracts[name]
        return contract.prove and not (contract.trusted or self._declares_code_calls(name))

    def _require_declared(self, name: str) -> None:
        require_declared(name, self._surveyed[name], self._declared(name))

    def _explored(self, explorer: Explorer) -> list[Path]:
        """A service that can never be followed to its end is replaced, so its callers can be."""
        oracle = explorer.oracle_of(self._contracts[self._service].subject)
        while True:
            services = [self._stand_in(name) for name in self._called]
            found = explore(
                replace(oracle, services=services),
                self._profile,
                threshold=explorer.threshold,
                time_limit=explorer.time_limit,
            )
            closed = (path for path in found.paths if path.status in ("proved", "fails"))
            finished = {call.service for path in closed for call in path.calls}
            stuck = {path.within for path in found.paths if path.status == "open"} - finished
            replaceable = [
                each.name
                for each in services
                if each.name in stuck - {self._service}
                and (each.model or each.returns)
                and set(self._surveyed[each.name].mentions) <= {each.name}
            ]
            if not replaceable:
                return [*found.paths, *found.unexplored]
            self._followed = [name for name in self._followed if name not in replaceable]

    def _stand_in(self, name: str) -> Service:
        contract = self._contracts[name]
        subject = contract.subject
        return Service(
            name=name,
            function=subject.function,
            requires=contract.requires,
            ensures=subject.check,
            model=subject.reference,
            tolerance={
                "rel_tol": subject.tolerance.relative,
                "abs_tol": subject.tolerance.absolute,
            },
            returns=contract.returns or self._surveyed[name].returns,
            followed=name in self._followed,
        )

    def _envelope(self, cells: Sequence[Cell]) -> Calls:
        """The most calls that a path is taken to make beyond where it could be followed."""
        seen: Calls = reduce(or_, (cell.most for cell in cells), Counter())
        limits = {edge: self._contracts[edge[1]].max_calls for edge in self._edges}
        return +Counter(
            {
                edge: max(seen[edge], 1) if most is None else most
                for edge, most in limits.items()
                if edge[0] in self._followed
            }
        )

    def _assembled(self, cells: Sequence[Sequence[Cell]]) -> Verified:
        everything = [cell for own in cells for cell in own]
        replaced = [name for name in self._called if name not in self._followed]
        untested = [name for name in replaced if not self._contracts[name].trusted]
        envelope = self._envelope(everything)
        tested: list[tuple[Part, Inputs, Calls]] = []
        steps: list[Step] = []
        for subdomain, own in zip(self._profile.subdomains, cells, strict=True):
            groups = grouped(own, self._service, untested, envelope)
            faults = [_fault(group, subdomain, tested) for group in groups]
            steps.append(behaviour(groups, faults, self._service) if groups else NOTHING)
        called = {callee for cell in everything for _, callee in cell.most}
        return Verified(
            behaviour=Branch(tuple(steps), tuple(self._profile.probabilities.tolist())),
            parts=[part for part, _, _ in tested],
            strata=self._strata([inputs for _, inputs, _ in tested]),
            subject=self._subject([most for _, _, most in tested]),
            obligations=[self._obligation(cell) for cell in everything],
            witnesses=list(self._witnesses(everything)),
            followed=[name for name in self._followed if name in (self._service, *called)],
            assumed={
                each.name: None if each.model else each.returns
                for each in map(self._stand_in, replaced)
                if each.name in called - {*untested} and (each.model or each.returns)
            },
            enveloped=bool(envelope) and not all(cell.complete for cell in everything),
            doubt=sum(cell.path.mass.doubt for cell in everything),
        )

    def _strata(self, inputs: Sequence[Inputs]) -> Profile | None:
        strata = (
            Subdomain(
                f"obligation {n + 1}", 1 / len(inputs), Tagged(each, n) if self._called else each
            )
            for n, each in enumerate(inputs)
        )
        return Profile(tuple(strata)) if inputs else None

    def _subject(self, limits: Sequence[Calls]) -> Subject:
        subject = self._contracts[self._service].subject
        if not self._called:
            return subject
        return Monitored(
            service=self._service,
            subject=subject,
            contracts={name: self._contracts[name] for name in self._called},
            followed=frozenset(self._followed),
            limits=limits,
            unlimited=frozenset((name, name) for name in self._followed) - {*self._edges},
            timeout=subject.timeout,
            folder=subject.folder,
        )

    def _obligation(self, cell: Cell) -> Obligation:
        path, calls = cell.path, Counter[str]()
        for (_, callee), count in cell.most.items():
            calls[callee] += count
        status = path.status if path.status in ("proved", "fails") else "open"
        reason = path.reason
        if path.status == "unexplored":
            reason = f"not explored: {reason or 'prove is false'}"
        elif path.status == "skipped":
            reason = "it skips the demand, which counts as failing in the upper bound"
        elif status != "proved" and path.within:
            reason = f"in {path.within}: {reason}"
        return Obligation(
            service=self._service,
            subdomain=self._profile.names[path.subdomain],
            condition=kept_error(conjunction(path.conditions)),
            probability=float(self._profile.probabilities[path.subdomain]) * path.mass.estimate,
            status=status,
            reason=kept_error(reason),
            calls=dict(calls),
        )

    def _witnesses(self, cells: Sequence[Cell]) -> Iterator[FailingDemand]:
        failing = (cell.path for cell in cells if cell.path.status == "fails")
        for number, path in enumerate(failing, start=1):
            yield FailingDemand(
                service=self._service,
                id=f"witness {number}",
                error=kept_error(f"{path.within or self._service}: {path.reason}"),
                inputs=kept_inputs(path.witness or {}),
            )


def _fault(group: Group, subdomain: Subdomain, tested: list[tuple[Part, Inputs, Calls]]) -> Step:
    """The group's own way to fail. One that is to be tested is added to `tested`."""
    if not group.suspects or group.mass.upper == 0:
        return NOTHING
    if group.status == "fails":
        return Part(group.suspects, Known(1.0))
    inputs = subdomain.inputs
    if any(path.conditions for path in group.paths) and len(group.paths) < len(group.whole):
        assert isinstance(inputs, Independent)
        inputs = Conditioned(inputs, Stratum("", group.paths, group.mass).parts)
    if group.status == "skipped" or (isinstance(inputs, Conditioned) and not inputs.drawable):
        return Part(group.suspects, Counts())
    tested.append((Part(group.suspects, Runnable()), inputs, group.most))
    return tested[-1][0]
