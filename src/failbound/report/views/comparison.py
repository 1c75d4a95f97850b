"""Designs side by side."""

import math
from collections.abc import Sequence

from failbound.api.comparing.result import Comparison, DesignScore, Measure
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Facts, Notes, Page, Table

SIGNIFICANT = 0.05
ASSUMPTIONS = (
    "± is a Monte Carlo standard error. A gap of less than two or three of them may be chance.",
    "The ranking is for this population. A later release may fail in other places.",
)


def page(result: Comparison) -> Page:
    by_error = sorted(result.designs, key=lambda each: each.mse.value)
    by_tests = sorted((each for each in result.designs if each.certified), key=_tests_a_success)
    blocks: list[Block] = [
        Facts("", _setting(result)),
        _bars("Tests to certify", "Mean tests", [(s, s.tests_to_certify) for s in by_tests]),
        _certifying(result, by_tests),
        _bars("Error at the budget", "Mean squared error", [(s, s.mse) for s in by_error]),
        _errors(result, by_error),
        _coverage_chart(result),
        _bounds(result),
        Notes("Do the errors differ?", _differences(result)),
        Notes("Notes", [*result.notes, *ASSUMPTIONS]),
    ]
    claim = _claim(result, by_error, by_tests)
    return Page("Designs compared", claim, blocks, source=result.source)


def _tests_a_success(score: DesignScore) -> float:
    """So that a design gains nothing by giving up early."""
    assert score.tests_to_certify and score.certified
    return score.tests_to_certify.value / max(score.certified.value, 1e-9)


def _claim(result: Comparison, by_error: list[DesignScore], by_tests: list[DesignScore]) -> str:
    best, alone = by_error[0], len(by_error) == 1
    pairs = [p for p in result.nemenyi if best.design in (p.better, p.worse)]
    error = f"an MSE of {numbers.number(best.mse.value)}" if alone else "the least error"
    has = f"has {error} at {numbers.count(result.budget, 'test')}"
    has += _rivals(sum(pair.p_value > SIGNIFICANT for pair in pairs))
    if not (by_tests and result.target and result.target > result.truth):
        return f"On this population, {best.design} {has}."
    first, *others = [each.tests_to_certify for each in by_tests if each.tests_to_certify]
    close = sum(o.value - first.value <= 2 * math.hypot(o.error, first.error) for o in others)
    soonest = "" if alone else " soonest,"
    certifies = (
        f"{by_tests[0].design} certifies {numbers.number(result.target)}{soonest} "
        f"in {numbers.count(round(first.value), 'test')} on average{_rivals(close)}"
    )
    subject = "" if best is by_tests[0] else f"{best.design} "
    return f"On this population, {certifies}, and {subject}{has}."


def _rivals(count: int) -> str:
    return f" (too close to tell from {numbers.count(count, 'other')})" if count else ""


def _setting(result: Comparison) -> list[tuple[str, str]]:
    size = "generated demands" if result.size is None else numbers.count(result.size, "test")
    return [
        ("Truth", f"{numbers.number(result.truth)}, over {size}"),
        ("Confidence", numbers.confidence(result.confidence)),
        ("Repeats", f"{result.repeats:,} of each design, with seed {result.seed}"),
    ]


def _with_error(measure: Measure | None, scale: float = 1.0, unit: str = "") -> str:
    """The value to as many digits as its error leaves meaningful."""
    if measure is None:
        return numbers.MISSING
    value, error = measure.value / scale, measure.error / scale
    if error <= 1e-9 * abs(value):
        return f"{numbers.number(value)}{unit}"
    places = max(0, -math.floor(math.log10(error / 2)))
    value_text, error_text = (numbers.number(round(x, places), digits=9) for x in (value, error))
    return f"{value_text}{unit} ± {error_text}"


def _share(measure: Measure | None) -> str:
    return _with_error(measure, 0.01, "%")


def _certifying(result: Comparison, scores: Sequence[DesignScore]) -> Table:
    false = result.target is not None and result.target < result.truth
    return Table(
        f"To certify {numbers.number(result.target)}",
        ["Design", "Tests", "Met"],
        [[s.design, _with_error(s.tests_to_certify), _share(s.certified)] for s in scores],
        note="The target is under the truth, so every run that met it was wrong." * false,
    )


def _errors(result: Comparison, scores: Sequence[DesignScore]) -> Table:
    """In a unit that keeps the columns short."""
    power = int(f"{scores[0].mse.value or 1:e}".partition("e")[2])
    unit, bias_unit = 10.0**power, 10.0 ** (power // 2)
    units = [f"Bias (×1e{power // 2})", f"Variance (×1e{power})", f"MSE (×1e{power})"]
    return Table(
        f"The estimate, at {numbers.count(result.budget, 'test')}",
        ["Design", *units, "Rank"],
        [
            [
                s.design,
                _with_error(s.bias, bias_unit),
                _with_error(s.variance, unit),
                _with_error(s.mse, unit),
                numbers.number(s.mean_rank, digits=2),
            ]
            for s in scores
        ],
    )


def _bounds(result: Comparison) -> Table:
    return Table(
        f"The upper bound, at {numbers.count(result.budget, 'test')}",
        ["Design", "Mean", "Held", "Held, as published"],
        [
            [s.design, _with_error(s.upper), _share(s.coverage), _share(s.published_coverage)]
            for s in sorted(result.designs, key=lambda each: each.upper.value)
        ],
    )


def _differences(result: Comparison) -> list[str]:
    if (test := result.friedman) is None:
        return []
    gap = numbers.number(test.critical_difference)
    lines = [
        f"Friedman's test on the MSE of {test.blocks} blocks of repeats gives "
        f"χ² = {numbers.number(test.statistic)}, p = {numbers.number(test.p_value, digits=2)}. "
        f"By Nemenyi's test at 5%, two ranks differ if they are {gap} apart."
    ]
    beaten: dict[str, list[str]] = {}
    for pair in result.nemenyi:
        if max(pair.p_value, test.p_value) <= SIGNIFICANT:
            beaten.setdefault(pair.better, []).append(pair.worse)
    wins = [f"{name} has less error than {', '.join(others)}." for name, others in beaten.items()]
    return lines + (wins or ["No two designs differ clearly."])


def _bars(title: str, label: str, pairs: list[tuple[DesignScore, Measure | None]]) -> BarChart:
    values = [measure.value if measure else 0.0 for _, measure in pairs]
    return BarChart(title, label, [score.design for score, _ in pairs], [(label, values)])


def _coverage_chart(result: Comparison) -> BarChart:
    scores = [(s, s.published_coverage) for s in result.designs if s.published_coverage]
    return BarChart(
        "How often the bound held, for the papers' designs",
        f"Share of runs, for a stated {numbers.confidence(result.confidence)}",
        [score.design for score, _ in scores],
        [
            ("As reported", [score.coverage.value for score, _ in scores]),
            ("As published", [published.value for _, published in scores]),
        ],
        percent=True,
    )
