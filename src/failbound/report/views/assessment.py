"""The result of a campaign."""

from failbound.campaign.result import Assessment, Failure
from failbound.report import numbers
from failbound.report.page import Block, Case, Cases, Facts, Line, LineChart, Notes, Page
from failbound.report.views import evidence, sensitivity, whitebox


def page(result: Assessment) -> Page:
    failures = result.failures + sum(each.number is None for each in result.failing)
    blocks: list[Block] = [
        evidence.figures(result, _tests(result)),
        Notes("", [*_next_steps(result), *result.notes]),
        *_pictures(result),
        *(whitebox.sections(result) if result.whitebox else evidence.subdomains(result)),
        Cases("Failing demands", [_case(each) for each in result.failing], failures),
        *sensitivity.blocks(result),
        Facts("As published (the paper's own figures, which decide nothing)", _published(result)),
        Notes("Assumptions", result.assumptions),
        Facts("To repeat this run", _provenance(result)),
    ]
    badge, tone = evidence.badge(result.verdict), evidence.TONES[result.verdict]
    return Page("Reliability assessment", _claim(result), blocks, badge, tone, result.source)


def _claim(result: Assessment) -> str:
    if result.estimate is None:
        return "Undecided: no test has counted yet, so nothing can be claimed."
    if result.whitebox and not (result.upper or result.whitebox["strata"]):
        proved = "under this profile, the failure probability per demand is proved to be 0."
        goal = "Margin" if result.margin else "Target"
        return f"{goal} met: {proved}" if result.verdict == "met" else proved.capitalize()
    return evidence.claim(result)


def _tests(result: Assessment) -> str:
    if result.whitebox and not result.tests and result.verdict != "undecided":
        return "none needed"
    sizes = [each.size or 0 for each in result.subdomains]
    return evidence.tests(result, sum(sizes) if all(sizes) else None)


def _next_steps(result: Assessment) -> list[str]:
    steps = []
    if result.waiting:
        steps.append(
            f"Waiting for the rest of a batch: {numbers.count(result.waiting, 'outcome')}."
        )
    if result.failures == result.tests > 1 and any(each.replay for each in result.failing):
        steps.append("Every test failed. Replay one, in case the study or its oracle is at fault.")
    if result.verdict != "undecided":
        return steps
    if result.stopped and result.tests + result.skipped >= result.budget:
        steps.append(
            f"It stopped at its limit of {numbers.count(result.budget, 'test')}. Raise --budget."
        )
    if result.more_tests:
        steps.append(evidence.more_tests(result.more_tests))
    return steps


def _pictures(result: Assessment) -> list[Block]:
    if len(result.trace) > 2:
        return [_trace(result)]
    return [evidence.bounds_chart(result)] if result.upper else []


def _trace(result: Assessment) -> LineChart:
    points = [point for point in result.trace if point.estimate is not None]
    tests = [point.tests for point in points]
    band = ([point.lower for point in points], [point.upper for point in points])
    target = result.target or result.cost_target
    hidden = any(not point.estimate for point in points)
    lines = [
        Line("Upper bound", tests, band[1], band),
        Line("Estimate", tests, [point.estimate or 0.0 for point in points], style="dashed"),
    ]
    if target and result.verdict == "missed":  # Its first values would stretch the scale.
        lines.append(Line("Lower bound", tests, [low * (low > target / 5) for low in band[0]]))
    return LineChart(
        "The bounds as the tests came in",
        "Tests",
        "Cost per demand" if result.cost_target else "Failure probability",
        lines,
        levels=[(f"Target {numbers.given(target)}", target)] if target else [],
        log_x=True,
        log_y=True,
        note="The band lies between the bounds."
        + " Until a test fails the estimate is 0, which is below this scale." * hidden,
    )


def _case(failure: Failure) -> Case:
    inputs = ", ".join(f"{name}={value!r}" for name, value in (failure.inputs or {}).items())
    return Case(f"{failure.id} {inputs}".strip(), failure.error, failure.replay or "")


def _published(result: Assessment) -> list[tuple[str, str]]:
    def written(key: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return {"upper": numbers.upper, "lower": numbers.lower}.get(key, numbers.number)(value)

    return [
        (key.replace("_", " ").capitalize(), written(key, value))
        for key, value in (result.as_published or {}).items()
        if value is not None
    ]


def _provenance(result: Assessment) -> list[tuple[str, str]]:
    options = "".join(f", {key}={value}" for key, value in result.options.items())
    return [
        ("Design", f"{result.design}{options}"),
        ("Seed", str(result.seed)),
        ("Fingerprint", result.fingerprint),
        ("Version", f"failbound {result.version}"),
    ]
