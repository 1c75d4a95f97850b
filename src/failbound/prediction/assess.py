"""From metrics to risks: compare the models, choose one, and put intervals on its predictions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from failbound.arrays import Floats, Ints
from failbound.errors import InputError, SetupError, listing
from failbound.prediction import validation
from failbound.prediction.dispersion import count_intervals, upper_dispersion
from failbound.prediction.metrics import Metrics
from failbound.prediction.models import BASELINE, MODELS
from failbound.prediction.result import ComponentRisk, DefectPrediction, Gain, ModelScore

FEWEST_COMPONENTS = 10
FEWEST_DEFECTIVE = 3
SHARES = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class _Trial:
    """One model's cross-validation. Each array has a row for each repeat."""

    score: ModelScore
    rates: Floats
    ranking: Floats


def assess(
    metrics: Metrics,
    *,
    first_reported: int = 0,
    model: str | None = None,
    repeats: int = 1,
    confidence: float,
    seed: int = 0,
) -> DefectPrediction:
    """Predict the components from the row `first_reported` on, by `model` or else by the best."""
    known, unknown = (np.flatnonzero(np.isnan(metrics.counts) == gap) for gap in (False, True))
    counts, exposure = metrics.counts[known], _exposure(metrics)
    _check_enough(metrics, counts)
    observed = metrics.counts / exposure
    trials, not_fitted = _trials(metrics, known, model, repeats, seed)
    best = model or _choose(trials)

    rates = np.empty(len(metrics.names))
    rates[known] = trials[best].rates.mean(axis=0)
    if len(unknown):
        rates[unknown] = MODELS[best].rates(metrics, known, unknown, seed=seed)
    rates = np.minimum(rates, metrics.highest_rate)
    # Held-out errors hold the error of the fit as well as the scatter of the counts.
    dispersion = upper_dispersion(counts, (rates * exposure)[known], confidence=confidence)
    lower, upper = count_intervals(rates * exposure, dispersion, confidence=confidence)
    # Without any relation, a rank correlation has the standard deviation 1 / √(n − 1).
    by_chance = ndtri(1 - 0.05 / len(trials)) / np.sqrt(len(known) - 1)
    informative = bool(trials[best].score.rank_correlation > by_chance)
    order = first_reported + np.argsort(-rates[first_reported:], kind="stable")
    return DefectPrediction(
        best=best,
        components=tuple(
            ComponentRisk(
                name=metrics.names[row],
                risk=float(rates[row]),
                lower=float(lower[row] / exposure[row]),
                upper=float(min(upper[row] / exposure[row], metrics.highest_rate)),
                observed=None if np.isnan(observed[row]) else float(observed[row]),
            )
            for row in order
        ),
        models=tuple(sorted((t.score for t in trials.values()), key=lambda s: -s.rank_correlation)),
        not_fitted=not_fitted,
        gain=_gain(trials, best, observed[known], confidence, seed),
        informative=informative,
        confidence=confidence,
        coverage=float(np.mean((lower[known] <= counts) & (counts <= upper[known]))),
        dispersion=dispersion,
        outcome=metrics.outcome,
        per=metrics.per,
        known=len(known),
        metrics=tuple(MODELS[best].columns(metrics)),
        ignored=metrics.ignored,
        repeats=repeats,
        seed=seed,
        warnings=(*_warnings(metrics, informative), *metrics.notes),
    )


def _exposure(metrics: Metrics) -> Floats:
    """A component that has had no tests is given the median number, to have an interval."""
    if metrics.exposure is None:
        return np.ones(len(metrics.names))
    tested = metrics.exposure > 0
    usual = np.median(metrics.exposure[tested]) if tested.any() else 1.0
    return np.where(tested, metrics.exposure, usual)


def _check_enough(metrics: Metrics, counts: Floats) -> None:
    defective = np.count_nonzero(counts)
    if len(counts) < FEWEST_COMPONENTS or defective < FEWEST_DEFECTIVE:
        raise InputError(
            f"there is too little to learn from: {metrics.outcome!r} is known for {len(counts):,} "
            f"and above 0 for {defective:,} of the components. Cross-validation needs at least "
            f"{FEWEST_COMPONENTS} and {FEWEST_DEFECTIVE}. Give more history or smaller components"
        )
    if not metrics.columns:
        reasons = listing(f"{title} ({reason})" for title, reason in metrics.ignored.items())
        raise InputError(
            f"there are no metrics to predict from{f'. Left out: {reasons}' if reasons else ''}. "
            "Add columns of numbers, such as lines of code, or give --git FOLDER"
        )


def _trials(
    metrics: Metrics, known: Ints, wanted: str | None, repeats: int, seed: int
) -> tuple[dict[str, _Trial], dict[str, str]]:
    """The models on the same folds, and the reason for each one that could not be fitted."""
    rng = np.random.default_rng(seed)
    splits = [validation.draw_folds(metrics.counts[known], rng) for _ in range(repeats)]
    trials, not_fitted = {}, {}
    for name in dict.fromkeys([BASELINE, wanted] if wanted else MODELS):
        try:
            trials[name] = _trial(name, metrics, known, splits, seed)
        except (SetupError, ArithmeticError, ValueError) as error:
            if name == wanted:
                kind = SetupError if isinstance(error, SetupError) else InputError
                raise kind(f"the model {name} cannot be fitted: {error}") from None
            not_fitted[name] = str(error)
    if not trials:
        raise InputError(f"no model can be fitted: {listing(not_fitted.values())}")
    return trials, not_fitted


def _trial(name: str, metrics: Metrics, known: Ints, splits: list[Ints], seed: int) -> _Trial:
    model = MODELS[name]
    if not (columns := model.columns(metrics)):
        hint = "lines of code. Name it with --lines" if name == BASELINE else "entropy"
        raise InputError(f"there is no column of {hint}")
    rates = ranking = np.array(
        [validation.held_out_rates(model, metrics, known, folds, seed=seed) for folds in splits]
    )
    if name == BASELINE and metrics.exposure is None:
        # Size ranks counts with no fit at all, and five fits would only blur that ranking.
        lines = metrics.columns[columns[0]][known]
        ranking = np.nan_to_num(lines, nan=np.nanmedian(lines))[None, :]
    counts, exposure = metrics.counts[known], _exposure(metrics)[known]
    observed = counts / exposure
    found = np.mean([validation.share_found(each, counts, SHARES) for each in ranking], axis=0)
    score = ModelScore(
        name=name,
        rank_correlation=float(
            np.mean([validation.rank_correlation(r, observed) for r in ranking])
        ),
        rmse=float(np.sqrt(((rates - observed) ** 2).mean(axis=1)).mean()),
        deviance=float(np.mean([validation.deviance(counts, each * exposure) for each in rates])),
        found=tuple(found.tolist()),
    )
    return _Trial(score, rates, ranking)


def _choose(trials: dict[str, _Trial]) -> str:
    """The least deviance, among the models that rank at least as well as lines of code."""
    floor = trials[BASELINE].score.rank_correlation if BASELINE in trials else -np.inf
    scores = [each.score for each in trials.values() if each.score.rank_correlation >= floor]
    return min(scores, key=lambda score: score.deviance).name


def _gain(
    trials: dict[str, _Trial], best: str, observed: Floats, confidence: float, seed: int
) -> Gain | None:
    if best == BASELINE or BASELINE not in trials:
        return None
    ours, theirs = trials[best], trials[BASELINE]
    ends = validation.gain_interval(
        ours.ranking, theirs.ranking, observed, confidence=confidence, seed=seed
    )
    return Gain(ours.score.rank_correlation - theirs.score.rank_correlation, *ends)


def _warnings(metrics: Metrics, informative: bool) -> Iterator[str]:
    if not informative:
        yield (
            "The ranking is not clearly better than chance. As risks, these figures may cost tests "
            "rather than save them."
        )
    gaps = {name: np.isnan(values) for name, values in metrics.columns.items()}
    if lacking := np.count_nonzero(np.any(list(gaps.values()), axis=0)):
        names = listing(name for name, gap in gaps.items() if gap.any())
        yield (
            f"Metrics are missing for {lacking:,} of {len(metrics.names):,} components ({names}). "
            "The median stands in for each."
        )
