"""The page of `predict`."""

from collections import defaultdict
from collections.abc import Mapping

from failbound.errors import listing
from failbound.prediction.models import BASELINE
from failbound.prediction.result import DefectPrediction, ModelScore
from failbound.report import numbers
from failbound.report.page import BarChart, Facts, Line, LineChart, Notes, Page, Table
from failbound.report.text import shortened

_NAME_WIDTH = 64


def page(result: DefectPrediction) -> Page:
    return Page(
        title="Defect prediction",
        claim=_claim(result),
        source=result.source,
        badge="" if result.informative else "no signal",
        tone="plain" if result.informative else "open",
        blocks=[
            Notes("Warnings", result.warnings),
            _components(result),
            _risk_chart(result),
            _models(result),
            _found_chart(result),
            _evidence(result),
            Notes(
                "Assumptions",
                [
                    "The components to come relate metrics to defects as those of the past did.",
                    "Every metric was measured before the defects were found.",
                    "These risks only steer run --risk. They are no bound on failures in use.",
                ],
            ),
        ],
    )


def _score(result: DefectPrediction, name: str) -> ModelScore | None:
    return next((each for each in result.models if each.name == name), None)


def _in_top_fifth(score: ModelScore) -> str:
    return f"{score.found[(len(score.found) - 1) // 5]:.0%}"


def _claim(result: DefectPrediction) -> str:
    best = next(each for each in result.models if each.name == result.best)
    correlation = f"rank correlation {best.rank_correlation:.2f}"
    if not result.informative:
        return (
            f"These metrics do not predict {result.outcome} clearly better than chance "
            f"({correlation} in cross-validation on {numbers.count(result.known, 'component')})."
        )
    claim = (
        f"In cross-validation, the fifth of the components that the {result.best} model ranks "
        f"riskiest held {_in_top_fifth(best)} of the {result.outcome} ({correlation}"
    )
    if not (baseline := _score(result, BASELINE)) or not result.gain:
        return f"{claim})."
    clear = "" if result.gain.lower > 0 or result.gain.upper < 0 else ", not a clear difference"
    return f"{claim}; lines of code alone {baseline.rank_correlation:.2f}{clear})."


def _quantity(result: DefectPrediction) -> str:
    return f"{result.outcome} / {result.per}" if result.per else result.outcome


def _components(result: DefectPrediction) -> Table:
    width = 4 if any(each.observed is not None for each in result.components) else 3
    columns = ["Component", "Expected", f"{numbers.confidence(result.confidence)} interval"]
    return Table(
        f"Predicted {_quantity(result)}, riskiest first",
        [*columns, "Observed"][:width],
        [
            [
                shortened(each.name, _NAME_WIDTH),
                numbers.number(each.risk),
                numbers.interval(each.lower, each.upper),
                numbers.number(each.observed),
            ][:width]
            for each in result.components
        ],
    )


def _risk_chart(result: DefectPrediction) -> BarChart:
    return BarChart(
        "The riskiest components",
        f"Expected {_quantity(result)}",
        [each.name for each in result.components],
        [("expected", [each.risk for each in result.components])],
    )


def _models(result: DefectPrediction) -> Table:
    reasons = _by_reason(result.not_fitted)
    return Table(
        "Models, on components that they had not seen",
        ["Model", "Rank correlation", "In top fifth", "RMSE", "Deviance"],
        [
            [
                f"{each.name} (used)" if each.name == result.best else each.name,
                f"{each.rank_correlation:.3f}",
                _in_top_fifth(each),
                numbers.number(each.rmse),
                numbers.number(each.deviance),
            ]
            for each in result.models
        ],
        note=" ".join(f"Not fitted: {names}, as {reason}." for reason, names in reasons),
    )


def _by_reason(reasons: Mapping[str, str]) -> list[tuple[str, str]]:
    names = defaultdict(list)
    for name, reason in reasons.items():
        names[reason].append(name)
    return [(reason, listing(each)) for reason, each in names.items()]


def _found_chart(result: DefectPrediction) -> LineChart:
    lines = [
        Line(
            each.name,
            [100 * step / (len(each.found) - 1) for step in range(len(each.found))],
            [100 * share for share in each.found],
        )
        for each in result.models
        if each.name in (result.best, BASELINE)
    ]
    return LineChart(
        "What the ranking finds",
        "Components, riskiest first (%)",
        f"Share of {result.outcome} (%)",
        [*lines, Line("chance", [0, 100], [0, 100], style="dashed")],
    )


def _evidence(result: DefectPrediction) -> Facts:
    sources = f"{numbers.count(result.known, 'component')}, by {listing(result.metrics, most=5)}"
    items = [
        ("Learned from", sources),
        ("Folds", f"{numbers.count(result.repeats, 'draw')} of five, with seed {result.seed}"),
        ("Intervals held", f"{numbers.percent(result.coverage)} of the known outcomes"),
    ]
    if gain := result.gain:
        spread = (
            f"{gain.estimate:+.3f} in rank correlation ({gain.lower:+.3f} to {gain.upper:+.3f})"
        )
        items.append(("Against lines of code", spread))
    items += [("Left out", f"{names}: {reason}") for reason, names in _by_reason(result.ignored)]
    return Facts("Evidence", items)
