"""Designs side by side, on a population whose truth is known."""

import re
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral

from failbound.api.comparing.result import Comparison
from failbound.api.comparing.scores import estimate_errors, ranked, score
from failbound.api.comparing.trials import Entry, run_trials
from failbound.campaign.rehearsal import Population
from failbound.designs.catalogue import make_design, option_types
from failbound.designs.goal import Goal
from failbound.errors import InputError
from failbound.files.population import read_population
from failbound.files.reading import Reading
from failbound.files.streams import source_name
from failbound.files.table import Source

BLACK_BOX = ("auto", "operational", "stratified", "pst", "gradient", "acsts", "predictive")
BUDGET = 200
REPEATS = 200


def compare(
    source: Source,
    *,
    designs: Sequence[str] | str = (),
    budget: int | None = None,
    target: float | None = None,
    certify: bool = True,
    confidence: float | str | None = None,
    repeats: int = REPEATS,
    seed: int | None = None,
    workers: int | None = None,
    watch: Callable[[int, int], None] | None = None,
    reading: Reading | None = None,
) -> Comparison:
    """Run each design many times on a pool with recorded outcomes, or a simulated population.

    Error and coverage are measured at the `budget`. With `certify`, each also runs until it decides
    the `target`, which by default is twice the truth. A design may have options, as in
    `"stratified:allocation=neyman"`. `watch` is told how many campaigns have ended, of how many.
    """
    goal = Goal().overridden(target=target, confidence=confidence)
    for name, value, least in (("repeats", repeats, 2), ("workers", workers, 1), ("seed", seed, 0)):
        if value is not None and not (isinstance(value, Integral) and value >= least):
            raise InputError(f"the {name} must be a whole number, {least} or more, not {value!r}")
    seed = secrets.randbelow(10**9) if seed is None else int(seed)
    population = read_population(source, reading=reading)
    truth, profile = population.truth, population.profile
    pooled = profile.pool_sizes[profile.probabilities > 0].all()
    size = int((profile.tests.mass > 0).sum()) if pooled else None
    if budget is None:
        budget = BUDGET if size is None else max(1, min(BUDGET, size // 2))
    fixed = Goal(budget=budget, confidence=goal.confidence)
    entries, notes = _entries(designs, population, fixed)
    if target is None and 0 < truth < 1:
        goal = replace(goal, target=min(2 * truth, (1 + truth) / 2))
    certifying = [_for_target(e, goal, truth) for e in entries if certify and goal.target]
    trials = run_trials(
        population, entries + certifying, repeats=repeats, seed=seed, workers=workers, watch=watch
    )
    at_budget, for_target = trials[: len(entries)], trials[len(entries) :]
    scores = [
        score(entry.label, truth, at_budget[i], for_target[i] if for_target else None)
        for i, entry in enumerate(entries)
    ]
    scores, friedman, pairs = ranked(scores, [estimate_errors(truth, t) for t in at_budget])
    if any("assumed_rate" in entry.options for entry in certifying):
        notes.append(
            "To certify, a fixed-size design chooses its size beforehand from an assumed rate. "
            "Unless you gave one, it was told the true rate, which flatters it."
        )
    if certify and goal.target is None:
        notes.append(f"The truth is {truth:g}. To count the tests to certify, give a --target.")
    if size is not None and budget >= size:
        notes.append("The budget covers the whole pool, so every design is exact. Lower it.")
    elif 0 < truth * budget < 1:
        notes.append("At this budget most runs see no failure, so the errors are noisy. Raise it.")
    return Comparison(
        source=source_name(source),
        truth=truth,
        size=size,
        budget=int(budget),
        target=goal.target if certify else None,
        confidence=goal.confidence,
        repeats=int(repeats),
        seed=seed,
        designs=tuple(scores),
        friedman=friedman,
        nemenyi=tuple(pairs),
        notes=tuple(notes),
    )


def _entries(
    designs: Sequence[str] | str, population: Population, goal: Goal
) -> tuple[list[Entry], list[str]]:
    """A design that cannot run is an error if it was named, and else is left out with a note."""
    named = [designs] if isinstance(designs, str) else designs
    labels = [
        label.strip() for text in named for label in ([text] if ":" in text else text.split(","))
    ]
    entries, notes = [], []
    for label in dict.fromkeys(labels or BLACK_BOX):
        entry = _entry(label, goal)
        try:
            make_design(entry.design, population.profile, goal, entry.options)
            entries.append(entry)
        except InputError as error:
            if labels:
                raise InputError(f"{label}: {error}") from None
            notes.append(f"Left out {label}: {error}.")
    return entries, notes


def _entry(label: str, goal: Goal) -> Entry:
    design, *pairs = re.split(r":(?=[\w-]+=)", label)
    if ":" in design:
        raise InputError(f"{label}: write a design's options as in pst:belief=uniform:floor=0.2")
    if design == "whitebox":
        raise InputError("whitebox reads a program's source, so it cannot run on recorded outcomes")
    options = (pair.partition("=") for pair in pairs)
    return Entry(label, design, {key.replace("-", "_"): value for key, _, value in options}, goal)


def _for_target(entry: Entry, goal: Goal, truth: float) -> Entry:
    """A design that must choose its size beforehand is told the truth."""
    sized = "assumed_rate" in option_types(entry.design) and truth < (goal.target or 0.0)
    told = {"assumed_rate": truth} if sized else {}
    return replace(entry, goal=goal, options={**told, **entry.options})
