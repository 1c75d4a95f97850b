"""The page of `remaining`."""

from failbound.remaining.assess import FEW_BUGS
from failbound.remaining.result import Credible, FuturePhase, RemainingBugs
from failbound.report import numbers
from failbound.report.page import BarChart, Facts, Line, LineChart, Notes, Page, Table

_SHOWN_PHASES = 8


def page(result: RemainingBugs) -> Page:
    doubtful = result.cut_off or result.forecasts_hold is False
    return Page(
        title="Remaining bugs, and when to stop testing",
        claim=_claim(result),
        source=result.source,
        badge="in doubt" if doubtful else "",
        tone="open" if doubtful else "plain",
        blocks=[
            Notes("Warnings", result.warnings),
            _estimates(result),
            _reliability_chart(result),
            _failure_chart(result),
            _future_table(result),
            _sensitivity(result),
            _forecast_table(result),
            _forecast_chart(result),
            _assumptions(result),
        ],
    )


def _claim(result: RemainingBugs) -> str:
    unfound = round(result.unfound.mean)
    units = ("group of bugs remains", "groups of bugs remain")
    remain = numbers.count(unfound, *(units if result.groups else ("bug remains", "bugs remain")))
    left = (
        f"After {numbers.count(result.found, 'bug')} found in "
        f"{numbers.count(result.tests, 'test')}, about {remain} "
        f"({numbers.confidence(result.confidence)} interval {_range(result.unfound)})"
    )
    if result.more_tests is None:
        stop = "a million more phases would not be enough to stop"
    elif result.more_tests:
        more = numbers.count(result.more_tests, "more test")
        stop = f"testing can stop after phase {result.stopping_phase:,}, in {more}"
    else:
        stop = "testing can stop now"
    if result.cut_off:
        return (
            f"After {numbers.count(result.found, 'bug')} found, the number that remain is unknown: "
            "it depends on the limit that --max-bugs sets, and so does the phase at which to stop."
        )
    if result.forecasts_hold is False:
        return f"{left} and {stop}, but by a model that failed to forecast earlier phases."
    if result.found - result.inspection_bugs < FEW_BUGS:
        return f"{left} and {stop}, but with so few found, that rests mostly on the prior."
    return f"{left}, and {stop}, for the goal that {_goal(result)}."


def _range(value: Credible) -> str:
    return numbers.interval(value.lower, value.upper)


def _summary(value: Credible) -> str:
    if value.mean > value.upper == value.lower:
        # "0 to 0" would read as a proof.
        return f"{numbers.number(value.mean)} (very likely {numbers.number(value.upper)})"
    return f"{numbers.number(value.mean)} ({_range(value)})"


def _goal(result: RemainingBugs) -> str:
    if result.target is not None:
        return f"the failure probability is at most {numbers.given(result.target)}"
    return f"the remaining size is at most {numbers.given(result.threshold or 0)}"


def _estimates(result: RemainingBugs) -> Facts:
    unfound = "Unfound groups" if result.groups else "Unfound bugs"
    return Facts(
        f"Means, with {numbers.confidence(result.confidence)} intervals",
        [
            ("Bugs in all", _summary(result.bugs)),
            *([("Groups in all", _summary(result.groups))] if result.groups else []),
            (unfound, _summary(result.unfound)),
            ("Of those, able to fail", f"{numbers.number(result.can_fail)}; the rest have size 0"),
            ("Remaining size", _summary(result.remaining_size)),
            ("Failure probability per test", _summary(result.failure_probability)),
        ],
    )


def _future_table(result: RemainingBugs) -> Table:
    stride = -(-len(result.future) // _SHOWN_PHASES)
    shown = [
        each
        for index, each in enumerate(result.future)
        if index % stride == 0 or each.phase == result.stopping_phase
    ]

    def row(each: FuturePhase) -> list[str]:
        stop = " (stop)" if each.phase == result.stopping_phase else ""
        return [
            f"{each.phase:,}{stop}",
            numbers.count(each.tests),
            numbers.lower(min(int(each.reliability * 1000), 999) / 1000),
            numbers.number(each.remaining_size),
            numbers.number(each.failure_probability),
        ]

    return Table(
        f"With {numbers.count(result.future_tests, 'test')} in each future phase",
        ["After phase", "More tests", "Reliability", "Remaining size", "Failure probability"],
        [row(each) for each in shown],
        note=f"Reliability is the probability that {_goal(result)}. "
        f"Testing stops when it reaches {numbers.given(result.reliability)}.",
    )


def _stop_mark(result: RemainingBugs) -> list[tuple[str, float]]:
    return [] if result.stopping_phase is None else [("Stop", result.stopping_phase)]


def _reliability_chart(result: RemainingBugs) -> LineChart:
    phases = [each.phase for each in result.future]
    return LineChart(
        "Reliability by phase",
        "Phase",
        "Reliability",
        [Line("reliability", phases, [each.reliability for each in result.future])],
        levels=[(f"Goal {numbers.given(result.reliability)}", result.reliability)],
        marks=_stop_mark(result),
        note=f"The probability that {_goal(result)}.",
    )


def _failure_chart(result: RemainingBugs) -> LineChart:
    shown = [each for each in result.future if each.failure_probability > 0]
    line = Line("mean", [each.phase for each in shown], [e.failure_probability for e in shown])
    return LineChart(
        "Failure probability by phase",
        "Phase",
        "Failure probability per test",
        [line],
        levels=[]
        if result.target is None
        else [(f"Target {numbers.given(result.target)}", result.target)],
        marks=_stop_mark(result),
        log_y=True,
        note="The line is the mean. The stop is set by the reliability above, not by this line.",
    )


def _sensitivity(result: RemainingBugs) -> Table:
    note = (
        "The first row is the prior in use, and the intervals above assume it. The number of bugs "
        "follows its shape, and sizes follow its rate."
    )
    advice = " A --target for the failure probability depends on both far less than a threshold."
    return Table(
        "Under other priors on size",
        ["Shape", "Rate", "Bugs", "Remaining size", "Failure probability", "Stopping phase"],
        [
            [
                numbers.given(each.size_shape),
                numbers.given(each.size_rate),
                numbers.number(each.bugs),
                numbers.number(each.remaining_size),
                numbers.number(each.failure_probability),
                numbers.number(each.stopping_phase),
            ]
            for each in result.sensitivity
        ],
        note=note + (advice if result.target is None else ""),
    )


def _forecast_table(result: RemainingBugs) -> Table:
    return Table(
        f"New {'groups' if result.groups else 'bugs'}, as forecast from the phases before",
        ["Phase", "Found", "Forecast"],
        [
            [each.phase, numbers.count(each.found), _summary(each.forecast)]
            for each in result.forecast_check
        ],
    )


def _forecast_chart(result: RemainingBugs) -> BarChart:
    checks = result.forecast_check
    return BarChart(
        "Found against forecast",
        "New groups" if result.groups else "New bugs",
        [f"Phase {each.phase}" for each in checks],
        [
            ("Found", [each.found for each in checks]),
            ("Forecast", [each.forecast.mean for each in checks]),
        ],
    )


def _assumptions(result: RemainingBugs) -> Notes:
    grouped = (
        "The bugs of a group share one size. The total of bugs adds those that as many tests "
        "again would find in the unfound groups."
    )
    return Notes(
        "Assumptions",
        [
            "Every found bug is fixed at the end of its phase, and no bug is added.",
            "All phases draw tests alike and independently. The failure probability is for such "
            "tests, and holds for real use only if they follow it.",
            "Sizes follow the prior. The intervals are Bayesian, and hold only if this model does.",
            *([grouped] if result.groups else []),
        ],
    )
