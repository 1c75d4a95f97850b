"""Running one demand again, with the subject's output in view."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from failbound.api.run import subject_of, with_timeout
from failbound.campaign.demand import Directory
from failbound.campaign.workers.executor import LocalExecutor
from failbound.campaign.workers.job import Chunk, Job
from failbound.errors import InputError, suggestion
from failbound.files.reading import Reading
from failbound.files.study import load_study
from failbound.files.table import Source
from failbound.profile.distributions import Choice, Distribution
from failbound.profile.inputs import Independent
from failbound.profile.model import Profile, Subdomain
from failbound.result import Result
from failbound.whitebox.heap import Structures
from failbound.whitebox.heap.writing import Labelled


@dataclass(frozen=True)
class Replay(Result):
    """What became of one demand this time."""

    view: ClassVar[str] = "replay"

    id: str
    outcome: Literal["passed", "failed", "skipped"]
    error: str | None = None
    inputs: Mapping[str, Any] | None = None


def replay(
    source: Source,
    demand: str | Mapping[str, Any],
    *,
    seed: int | None = None,
    timeout: float | None = None,
    reading: Reading | None = None,
) -> Replay:
    """Run one demand of a study: by its id and the campaign's seed, or with the inputs given."""
    study = with_timeout(load_study(source, reading=reading), timeout)
    profile, slot = study.profile, (0, 0, 1) if isinstance(demand, Mapping) else demand
    if isinstance(demand, Mapping):
        constants = Independent({name: _constant(profile, name, demand[name]) for name in demand})
        profile = Profile((Subdomain("given", 1.0, constants),))
    elif profile is not None and demand not in profile.tests.ids:
        slot = _generated_slot(profile, demand, seed)
    job = Job.of(subject_of(study), profile, seed or 0, 1)
    job = replace(job, echo=True, setting=replace(job.setting, verbose=True))
    with LocalExecutor(1) as executor:
        executor.load(job).result()
        progress = executor.submit(Chunk([slot], details=1)).result()
    name = demand if isinstance(demand, str) else "The demand"
    if progress.details:
        return Replay(name, "failed", progress.details[0].error, progress.details[0].inputs)
    if progress.refused:
        return Replay(name, "passed", "the subject and its reference both refused the input")
    return Replay(name, "skipped" if progress.skips.any() else "passed")


def _constant(profile: Profile | None, name: str, value: Any) -> Distribution:
    """A linked structure is given as the text that a result shows for it."""
    for subdomain in profile.subdomains if profile and isinstance(value, str) else ():
        if isinstance(subdomain.inputs, Independent):
            usual = subdomain.inputs.distributions.get(name)
            if isinstance(usual, Structures):
                return Labelled(usual, value)
    return Choice((value,))


def _generated_slot(profile: Profile, demand: str, seed: int | None) -> tuple[int, int, int]:
    place = Directory(profile, 0).stream_place(demand)
    if place is None:
        examples = [f"{each.name}:0" for each in profile.subdomains if each.pool is None]
        remedy = suggestion(demand, [*examples, *profile.tests.ids[:10_000]])
        raise InputError(f"the study has no demand {demand!r}: {remedy}")
    if seed is None or seed < 0:
        raise InputError(f"{demand} is generated: give the --seed of its campaign")
    return *place, 1
