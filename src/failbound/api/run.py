"""The main job: pick the tests, run them, and bound the failure probability."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from failbound.api.request import Request
from failbound.campaign.ledger import Ledger
from failbound.campaign.loop import RunLoop, Status
from failbound.campaign.result import Assessment
from failbound.campaign.store import reserved
from failbound.campaign.summary import summarise
from failbound.campaign.workers.executor import Executor, LocalExecutor, RecordedExecutor
from failbound.campaign.workers.job import Job
from failbound.errors import InputError, SetupError
from failbound.files.reading import Reading
from failbound.files.study import Study, load_profile, load_study
from failbound.files.subject import read_subject
from failbound.files.table import Source
from failbound.subjects.base import Subject
from failbound.subjects.recorded import RecordedSubject


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How the tests are run. Only `batch` can change the result."""

    workers: int | None = None
    scheduler: str | None = None
    batch: int | None = None
    watch: Callable[[Status], None] | None = None

    def __post_init__(self) -> None:
        for name, value in (("number of workers", self.workers), ("batch size", self.batch)):
            if value is not None and not (isinstance(value, int) and value >= 1):
                raise InputError(f"the {name} must be a whole number, 1 or more, not {value!r}")

    def executor(self, subject: Subject) -> Executor:
        if isinstance(subject, RecordedSubject):
            return RecordedExecutor(subject)
        if self.scheduler is not None:
            from failbound.campaign.workers.dask import DaskExecutor

            return DaskExecutor(self.scheduler, self.workers)
        return LocalExecutor(self.workers or 1)


def run(
    source: Source,
    *,
    design: str | None = None,
    options: Mapping[str, Any] | None = None,
    target: float | None = None,
    cost_target: float | None = None,
    margin: float | None = None,
    budget: int | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    profile: Source | None = None,
    risk: Sequence[Source] | str | os.PathLike[str] = (),
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    batch: int | None = None,
    reading: Reading | None = None,
) -> Assessment:
    """Assess a study, a pool with recorded outcomes, or a folder of pytest tests.

    The arguments are the flags of `failbound run`, and override the study. Ctrl-C ends the run
    early, with a valid result whose `stopped` is False.
    """
    request = Request(
        design=design,
        options=options,
        target=target,
        cost_target=cost_target,
        margin=margin,
        budget=budget,
        confidence=confidence,
        seed=seed,
        store=store,
        profile=profile,
        risk=[risk] if isinstance(risk, str | os.PathLike) else risk,
        reading=reading,
    )
    study = with_timeout(load_study(source, reading=reading), timeout)
    return run_study(study, request, Execution(workers=workers, scheduler=scheduler, batch=batch))


def assess(
    function: Callable[..., Any],
    profile: Source,
    *,
    reference: Callable[..., Any] | None = None,
    check: Callable[..., Any] | None = None,
    vectorized: bool = False,
    tolerance: float | None = None,
    absolute_tolerance: float | None = None,
    **options: Any,
) -> Assessment:
    """Assess a function, which is called in worker processes with each demand's inputs.

    `profile` is a profile, or whatever `load_profile` takes. The other options are those of `run`.
    """
    keys = {
        "function": function,
        "reference": reference,
        "check": check,
        "vectorized": vectorized,
        "tolerance": tolerance,
        "absolute_tolerance": absolute_tolerance,
    }
    subject = read_subject({key: value for key, value in keys.items() if value is not None}, None)
    return run(
        Study(None, load_profile(profile, reading=options.get("reading")), subject), **options
    )


def with_timeout(study: Study, timeout: float | None) -> Study:
    if timeout is None or study.named_subject is None:
        return study
    return replace(study, named_subject=replace(study.named_subject, timeout=timeout))


def subject_of(study: Study) -> Subject:
    if study.subject is None:
        raise InputError(
            f"{study.name or 'the study'}: there is nothing to run. Give a study a [subject], or a "
            "pool a `failed` column. For tests that run elsewhere, use `failbound ask` and `tell`"
        )
    return study.subject


def run_study(study: Study, request: Request, execution: Execution) -> Assessment:
    subject = subject_of(study)
    request.goal(study)  # A bad goal is refused before a suite is collected.
    with ExitStack() as stack:
        if request.store is not None:
            stack.enter_context(reserved(Path(request.store)))
        executor = stack.enter_context(execution.executor(subject))
        workers = min(executor.workers, subject.concurrency or executor.workers)
        profile = study.collected(
            lambda _: executor.load(Job.of(subject, None, 0, workers)).result()
        )
        new = request.store is not None and not Path(request.store).exists()
        ledger, settings = request.begin(study, profile, subject)
        if new:
            stack.enter_context(_removed_if_unused(ledger))
        if ledger.store is not None:
            stack.callback(ledger.store.close)
        job = Job.of(subject, ledger.design.profile, settings.seed, workers)
        RunLoop(
            ledger, settings.seed, executor, job, batch=execution.batch, watch=execution.watch
        ).run()
        result = summarise(ledger, settings)
        if ledger.store is not None:
            ledger.store.save_result(result)
        return result


@contextmanager
def _removed_if_unused(ledger: Ledger) -> Iterator[None]:
    """A new store with no outcome in it would only refuse the study once that has been mended."""
    try:
        yield
    except SetupError:
        if ledger.store is not None and not any(each.done for each in ledger.rounds):
            ledger.store.path.unlink()
        raise
