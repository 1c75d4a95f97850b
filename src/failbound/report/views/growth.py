"""Reliability growth: the trend, the forecasts, and the evidence for them."""

import math
from collections.abc import Iterator

from failbound.growth.forecast import MOST_FAULTS
from failbound.growth.results import FittedModel, Growth
from failbound.report import numbers
from failbound.report.page import Block, Facts, Notes, Page, Table, Tone
from failbound.report.views import growth_charts, seeding
from failbound.report.views.seeding import with_interval


def page(result: Growth) -> Page:
    blocks: list[Block] = [
        _trend(result),
        _outlook(result),
        *([seeding.facts(result.seeding)] if result.seeding else []),
        Notes("Cautions", list(_cautions(result))),
        *growth_charts.charts(result),
        _components(result),
        _models(result),
        Notes("Not ranked", list(_not_ranked(result))),
        _backtests(result),
        Notes("Data", result.notes),
        Notes("Assumptions", list(_assumptions(result))),
    ]
    tone: Tone = "good" if result.trend.finding == "growth" and not _outrun(result) else "open"
    return Page(
        "Reliability growth",
        _claim(result),
        blocks,
        source=result.source,
        badge="in doubt"
        if _outrun(result) and not result.trend.worsening
        else result.trend.finding,
        tone="bad" if result.trend.worsening and not _past_peak(result) else tone,
    )


def _claim(result: Growth) -> str:
    level, left = f"{numbers.confidence(result.confidence)} confidence", result.remaining_faults
    failures, rate = numbers.count(result.failures, "failure"), result.intensity
    per = growth_charts.rate_unit(result)
    if result.best is None:
        return (
            f"With {failures} in {_time(result, result.time)}, no growth model can be fitted: the "
            f"average rate is {numbers.interval(rate.lower, rate.upper)} {per}, at {level}."
        )
    if result.trend.finding == "growth":
        opening = "Reliability is growing"
        if _outrun(result):
            opening = "Reliability grew at first, but failures have since outrun the forecasts"
    elif result.trend.finding == "too little data":
        opening = "There is too little data to test for growth"
    elif _past_peak(result):
        opening = "There is no growth over the whole history, but failures have passed their peak"
    else:
        worse = ", and failures are becoming more frequent" if result.trend.worsening else ""
        opening = f"The data show no growth{worse}"
    faults = "no finite total of faults can be given"
    if math.isfinite(left.estimate):
        faults = (
            f"the faults left are about {round(left.estimate):,} "
            f"({numbers.interval(left.lower, left.upper)})"
        )
    return (
        f"{opening}: after {failures}, the rate is {with_interval(rate)} {per}, and {faults}, "
        f"at {level}."
    )


def _outrun(result: Growth) -> bool:
    return any(test.too_low for test in result.backtests)


def _past_peak(result: Growth) -> bool:
    return result.trend.finding == "no growth" and math.isfinite(result.remaining_faults.upper)


def _time(result: Growth, time: float) -> str:
    return f"{numbers.number(time)} {result.unit or 'time unit'}{'' if time == 1 else 's'}"


def _trend(result: Growth) -> Facts:
    trend = result.trend
    items = [
        (
            "Observed",
            f"{numbers.count(result.failures, 'failure')} in {_time(result, result.time)}",
        ),
        ("Finding", trend.finding),
    ]
    if trend.laplace is not None:
        test = (
            f"{numbers.number(trend.laplace)} ({_p(trend.p_value)}); below 0 means fewer failures"
        )
        items.append(("Laplace test", test))
    if trend.recent is not None:
        items.append(("The same, second half", numbers.number(trend.recent)))
    return Facts("Trend", items)


def _p(value: float | None) -> str:
    return "p < 0.001" if value is not None and value < 0.001 else f"p = {_p_value(value)}"


def _p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else numbers.number(value, digits=2)


def _outlook(result: Growth) -> Facts:
    unit, sure = f"{result.unit or 'time unit'}s", result.reliability
    items = [
        ("Best model", _name(result.models[0]) if result.models else "none"),
        ("Total faults", with_interval(result.total_faults) if result.best else "unknown"),
        ("Faults left", with_interval(result.remaining_faults) if result.best else "unknown"),
        ("Intensity", f"{with_interval(result.intensity)} {growth_charts.rate_unit(result)}"),
        (f"Mean {unit} to failure", with_interval(result.mean_time_to_failure)),
        (
            f"Reliability over {_time(result, result.mission)}",
            f"{numbers.lower(sure.estimate)} ({numbers.interval(sure.lower, sure.upper)})",
        ),
    ]
    if result.goal and (wait := result.time_to_goal):
        answer = "0: the goal is reached" if wait.upper == 0 else with_interval(wait)
        if wait.upper and not result.best:
            answer = "unknown"
        items.append((f"More {unit} to intensity {numbers.given(result.goal)}", answer))
    return Facts(f"Now, with {numbers.confidence(result.confidence)} intervals", items)


def _name(model: FittedModel) -> str:
    """Its name, with the usual one where that is another."""
    plain = model.title.lower().replace(" ", "-") == model.name
    return model.name if plain else f"{model.name} ({model.title})"


def _models(result: Growth) -> Table:
    def row(model: FittedModel) -> list[str]:
        left, error = model.remaining_faults, model.backtest_error
        return [
            _name(model) + (" *" if model.name in result.plausible else ""),
            numbers.number(round(model.aic - result.models[0].aic, 1)),
            _p_value(model.goodness.p_value),
            numbers.MISSING if error is None else numbers.number(round(error, 1)),
            with_interval(left) if model.status == "fitted" else model.status,
            numbers.number(model.intensity.estimate),
        ]

    note = (
        "* Plausible: the intervals above take in those of these models. A small fit p means a "
        "poor fit. Backtest is the mean error of a forecast, in failures."
    )
    if any(model.status == "undetermined" for model in result.models):
        note += f" Undetermined: over {MOST_FAULTS} times the failures seen, and so no estimate."
    columns = ["Model", "ΔAIC", "Fit p", "Backtest", "Faults left", "Intensity"]
    return Table("Models, by AIC", columns, list(map(row, result.models)), note=note)


def _not_ranked(result: Growth) -> Iterator[str]:
    for reason in dict.fromkeys(model.reason for model in result.not_fitted):
        names = [model.name for model in result.not_fitted if model.reason == reason]
        which = ", ".join(names) if len(names) < len(result.not_fitted) or result.models else "All"
        yield f"{which}: {reason}."


def _backtests(result: Growth) -> Table:
    rows = [
        [
            numbers.number(test.until),
            test.model,
            with_interval(test.forecast),
            numbers.count(test.observed),
            "yes" if test.held else "no",
        ]
        for test in result.backtests
    ]
    return Table(
        "Backtests",
        ["Fitted until", "Best then", "Failures forecast", "Observed", "Held"],
        rows,
        align="rlrrl",
        note="Each row forecasts the rest of the history from its early part alone.",
    )


def _components(result: Growth) -> Table:
    rows = [
        [
            each.name,
            numbers.count(each.failures),
            each.trend.finding,
            each.best or "average",
            numbers.number(each.intensity.estimate),
            numbers.upper(each.intensity.upper),
            numbers.number(each.risk),
        ]
        for each in result.components
    ]
    return Table(
        "Components",
        ["Component", "Failures", "Trend", "Model", "Intensity", "At most", "Risk"],
        rows,
        align="lrllrrr",
        note=f"Risk is the chance of a failure within {_time(result, result.mission)}. "
        "To steer a campaign by it, save --json and give that file to run --risk.",
    )


def _cautions(result: Growth) -> Iterator[str]:
    if not result.models:
        return
    best, used = result.models[0], result.model(result.plausible[0])
    if used.goodness.poor:
        yield (
            f"Even the best model fits poorly ({_p(used.goodness.p_value)}): counts vary "
            f"{numbers.number(used.goodness.dispersion, digits=2)} times as much as it allows. The "
            "intervals are widened for that, but cannot allow for a change in testing."
        )
    if missed := sum(not test.held for test in result.backtests):
        yield (
            f"{missed} of {numbers.count(len(result.backtests), 'backtest')} fell outside the "
            "interval forecast, so trust these forecasts less than their confidence says."
        )
    if _outrun(result):
        yield (
            "More failures came than any model forecast. So the faults left have no upper limit, "
            "and the intensity's interval takes in the average of the last backtest's span."
        )
    if used is not best:
        none_left = "finds no fault left, which no data can prove"
        flaw = "fits poorly" if best.goodness.poor else none_left
        yield f"{best.name} has the lowest AIC but {flaw}. The estimates are those of {used.name}."
    elif result.intensity.estimate == 0:
        yield "The model finds no fault left, which no data can prove. Use the upper bounds."


def _assumptions(result: Growth) -> Iterator[str]:
    yield "Each failure is a new fault, and is fixed. No new code comes in."
    yield "Testing or use goes on as in the data. Faults that it cannot reach are not counted."
    if result.models:
        yield "One of the plausible models is right."
    yield "Reliability and risk are for a release now, after which the intensity stays as it is."
    if result.seeding:
        yield seeding.ASSUMPTION
