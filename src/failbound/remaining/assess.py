"""From detections to the whole answer: the fit, the outlook, and the checks on both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from failbound.errors import listing
from failbound.remaining.detections import Detections
from failbound.remaining.forecast_check import check_forecasts, failed_checks
from failbound.remaining.outlook import Outlook, StoppingRule
from failbound.remaining.posterior import Posterior, fit, share_cut_off
from failbound.remaining.result import (
    Credible,
    ForecastCheck,
    FuturePhase,
    RemainingBugs,
    Sensitivity,
)
from failbound.remaining.sizes import SizePrior

CUT_OFF_SHARE = 0.005
FEW_BUGS = 10
MOST_FUTURE_PHASES = 50


def assess(
    detections: Detections,
    prior: SizePrior,
    rule: StoppingRule,
    *,
    max_bugs: int,
    inspection_bugs: int,
    confidence: float,
) -> RemainingBugs:
    """Fit the model to at least one found bug. `inspection_bugs` only add to the totals."""
    posterior = fit(detections, prior, max_bugs=max_bugs)
    now, tail = Outlook(posterior), (1 - confidence) / 2
    unfound = Credible.of(posterior.unfound, confidence)
    total = Credible.of(posterior.unfound, confidence, start=detections.found + inspection_bugs)
    last, more = _last_phase(detections), rule.more_phases(posterior)
    checks = check_forecasts(detections, prior, max_bugs=max_bugs, confidence=confidence)
    cut_off = share_cut_off(detections, posterior) > CUT_OFF_SHARE

    def bugs_under(fitted: Posterior) -> Credible:
        if detections.grouped:
            return _bugs_of_groups(fitted, int(detections.hits.sum()) + inspection_bugs, tail)
        return Credible.of(fitted.unfound, confidence, start=detections.found + inspection_bugs)

    def sensitivity(fitted: Posterior) -> Sensitivity:
        outlook, phases = Outlook(fitted), more if fitted is posterior else rule.more_phases(fitted)
        return Sensitivity(
            size_shape=fitted.prior.shape,
            size_rate=fitted.prior.rate,
            bugs=bugs_under(fitted).mean,
            remaining_size=outlook.mean_size,
            failure_probability=outlook.mean_failure_probability,
            stopping_phase=None if phases is None else last + phases,
        )

    others = [fit(detections, other, max_bugs=max_bugs) for other in _other_priors(prior)]
    return RemainingBugs(
        bugs=bugs_under(posterior),
        groups=total if detections.grouped else None,
        unfound=unfound,
        can_fail=_can_fail(posterior),
        remaining_size=Credible(
            now.mean_size, now.size_quantile(tail), now.size_quantile(1 - tail)
        ),
        failure_probability=Credible(
            now.mean_failure_probability, *now.failure_probability_bounds(tail)
        ),
        stopping_phase=None if more is None else last + more,
        more_phases=more,
        more_tests=None if more is None else more * rule.future_tests,
        future=tuple(_future(posterior, rule, last, more)),
        sensitivity=tuple(map(sensitivity, [posterior, *others])),
        forecast_check=checks,
        forecasts_hold=not failed_checks(checks) if checks else None,
        cut_off=cut_off,
        detection_probability=float(posterior.hazard_mass @ -np.expm1(-posterior.hazard)),
        # ψ | N is Beta(N + 1, M − N + 1).
        inclusion_probability=(detections.found + unfound.mean + 1) / (max_bugs + 2),
        found=inspection_bugs
        + (int(detections.hits.sum()) if detections.grouped else detections.found),
        inspection_bugs=inspection_bugs,
        phases=len(detections.phases),
        tests=detections.total_tests,
        confidence=confidence,
        threshold=rule.threshold,
        target=rule.target,
        reliability=rule.reliability,
        future_tests=rule.future_tests,
        max_bugs=max_bugs,
        warnings=(*_warnings(detections, posterior, checks, cut_off), *detections.notes),
    )


def _other_priors(prior: SizePrior) -> list[SizePrior]:
    """The rate sets the scale of the sizes, and the shape how much they differ."""
    return [
        *(replace(prior, rate=rate) for rate in (prior.rate * 10, prior.rate / 10)),
        *(replace(prior, shape=shape) for shape in (prior.shape * 2, prior.shape / 2)),
    ]


def _last_phase(detections: Detections) -> int:
    """The number of the last phase: the user's own if the phases are numbered in sequence."""
    numbers = [int(name) for name in detections.phases if name.isdecimal()]
    numbered = len(numbers) == len(detections.phases)
    in_sequence = numbered and all(after == before + 1 for before, after in pairwise(numbers))
    return numbers[-1] if in_sequence else len(detections.phases)


def _can_fail(posterior: Posterior) -> float:
    """The mean number of unfound bugs whose size is not 0. P(S = 0) is (1 − τ)^a."""
    odds = posterior.prior.survivor_odds(posterior.hazard, posterior.tests)
    unfound = posterior.mass @ np.arange(posterior.mass.shape[1])
    return float(unfound @ -np.expm1(-posterior.prior.shape * np.log1p(odds)))


def _bugs_of_groups(posterior: Posterior, found: int, tail: float) -> Credible:
    """The paper's equation 8: the found bugs, and what as many tests again find in other groups."""
    new = Outlook(posterior).hits_in(posterior.tests, np.random.default_rng(0), draws=50_000)
    lower, upper = np.quantile(new, [tail, 1 - tail], method="inverted_cdf")
    return Credible(found + float(new.mean()), found + int(lower), found + int(upper))


def _future(
    posterior: Posterior, rule: StoppingRule, last: int, more: int | None
) -> Iterator[FuturePhase]:
    """Each phase from now until just past the stopping phase, or a selection of a long series."""
    end = MOST_FUTURE_PHASES if more is None else more + 2
    shown = np.linspace(0, end, min(end, MOST_FUTURE_PHASES) + 1).round().astype(int).tolist()
    for phases in sorted({*shown, more or 0}):
        outlook = Outlook(posterior, phases * rule.future_tests)
        yield FuturePhase(
            phase=last + phases,
            tests=phases * rule.future_tests,
            reliability=rule.reliability_of(outlook),
            remaining_size=outlook.mean_size,
            failure_probability=outlook.mean_failure_probability,
        )


def _warnings(
    detections: Detections, posterior: Posterior, checks: Sequence[ForecastCheck], cut_off: bool
) -> Iterator[str]:
    unit = "groups" if detections.grouped else "bugs"
    if cut_off:
        limit = detections.found + len(posterior.unfound) - 1
        yield (
            f"The limit of {limit:,} {unit} cuts off the posterior, so the counts are too low and "
            "the stopping phase may be too early. Raise --max-bugs. If the counts rise with it, "
            f"the data do not bound them: too few {unit} were hit more than once."
        )
    if failed := failed_checks(checks):
        misses = listing(
            f"{check.found:,} in phase {check.phase} (forecast {check.forecast.mean:,.1f})"
            for check in failed
        )
        yield (
            f"The model fits these data badly, so its intervals are too narrow. New {unit} found: "
            f"{misses}. New code, or tests that differ from phase to phase, would cause this."
        )
    if not checks:
        yield f"No forecast could be checked: that needs a phase after the first that found {unit}."
    if detections.found < FEW_BUGS:
        yield f"With fewer than {FEW_BUGS} {unit} found, the results rest mostly on the prior."
