"""Would the model have foreseen the phases that are already over?"""

from collections.abc import Sequence

from failbound.remaining.detections import Detections
from failbound.remaining.posterior import fit
from failbound.remaining.result import Credible, ForecastCheck
from failbound.remaining.sizes import SizePrior

MOST_CHECKS = 10
FALSE_ALARM = 0.05


def check_forecasts(
    detections: Detections, prior: SizePrior, *, max_bugs: int, confidence: float
) -> tuple[ForecastCheck, ...]:
    """Forecast each of the latest phases from a fit to those before it."""
    first_fit = min(each.phase for each in detections.sightings) + 1
    phases = [j for j in range(first_fit, len(detections.phases)) if detections.tests[j]]
    checks = []
    for phase in phases[-MOST_CHECKS:]:
        posterior = fit(detections.before(phase), prior, max_bugs=max_bugs)
        new = posterior.discoveries(detections.tests[phase])
        found = detections.new_in(phase)
        checks.append(
            ForecastCheck(
                phase=detections.phases[phase],
                found=found,
                forecast=Credible.of(new, confidence),
                p_value=min(1.0, 2 * float(min(new[: found + 1].sum(), new[found:].sum()))),
            )
        )
    return tuple(checks)


def failed_checks(checks: Sequence[ForecastCheck]) -> list[ForecastCheck]:
    """The misses that chance does not explain, allowing for the number of checks (Bonferroni)."""
    return [check for check in checks if check.p_value < FALSE_ALARM / len(checks)]
