"""The paths of a function: what is proved, what fails, what is open, and what is reached."""

import json
import math
import reprlib
import shlex
from collections import defaultdict
from collections.abc import Callable, Sequence

from failbound.api.paths import ExploredPath, Paths, Reach
from failbound.report import numbers
from failbound.report.page import BarChart, Case, Cases, Facts, Notes, Page, Table, Tone

MOST_CASES = 5
_STATUSES = ("fails", "open", "proved", "skipped")


def page(result: Paths) -> Page:
    by_status = {s: [path for path in result.paths if path.status == s] for s in _STATUSES}
    witnessed = [
        path for path in by_status["fails"] + by_status["open"] if path.witness is not None
    ]
    badge, tone = _badge(result, bool(witnessed))
    masses = {status: getattr(result, status) for status in _STATUSES if by_status[status]}
    masses |= {"unexplored": result.unexplored} if result.stopped_by else {}
    return Page(
        title=f"Paths of {result.function}",
        claim=_claim(result, by_status),
        badge=badge,
        tone=tone,
        source=result.source,
        blocks=[
            _statuses(masses, by_status),
            _chart(masses),
            _witnesses(witnessed, result.source),
            _reasons(by_status["open"]),
            _paths([path for status in _STATUSES for path in by_status[status]]),
            _reach(result),
            Notes("Assumptions", _notes(result)),
            Facts(
                "To repeat this run",
                [("Seed", str(result.seed)), ("Version", f"failbound {result.version}")],
            ),
        ],
    )


def _badge(result: Paths, witnessed: bool) -> tuple[str, Tone]:
    if witnessed:
        return "fails", "bad"
    return ("open", "open") if result.upper or not result.proved else ("proved", "good")


def _claim(result: Paths, by_status: dict[str, list[ExploredPath]]) -> str:
    name, failing = result.function, by_status["fails"]
    unknown = result.open + result.unexplored
    rest = f"; {numbers.percent(unknown)} of demands still need tests" if unknown else ""
    if result.skipped:
        rest += f"; {numbers.percent(result.skipped)} of demands are skipped, and left out"
    if failing:
        size = numbers.number(result.lower)
        if any(path.method != "exact" for path in failing + by_status["skipped"]):
            estimate = result.fails and result.fails / (result.fails + result.proved + unknown)
            size = numbers.lower(result.lower) if unknown else f"about {numbers.number(estimate)}"
        paths = numbers.count(len(failing), "path")
        return (
            f"{name} fails with probability {'at least ' * bool(unknown)}{size}, on {paths}{rest}."
        )
    if any(path.witness is not None for path in by_status["open"]):
        return f"{name} fails on some demands, and only tests can say how often{rest}."
    if not by_status["proved"]:
        return f"Nothing is proved about {name}{rest}."
    paths = numbers.count(len(by_status["proved"]), "path")
    if not (result.upper or result.skipped):
        return f"{name} is proved never to fail under this profile, on {paths}."
    return f"{name} is proved for {numbers.percent(result.proved)} of demands, on {paths}{rest}."


def _statuses(masses: dict[str, float], by_status: dict[str, list[ExploredPath]]) -> Table:
    rows = [
        [
            status,
            numbers.count(len(by_status[status])) if status in by_status else numbers.MISSING,
            numbers.number(mass),
        ]
        for status, mass in masses.items()
    ]
    return Table("Demands by status", ["Status", "Paths", "Probability"], rows)


def _chart(masses: dict[str, float]) -> BarChart:
    ordered = sorted((item for item in masses.items() if item[1]), key=lambda item: -item[1])
    return BarChart(
        "Path mass by status",
        "Probability",
        [status for status, _ in ordered],
        [("Probability", [mass for _, mass in ordered])],
        log_x=any(mass < 0.01 for _, mass in ordered),
    )


def _witnesses(paths: Sequence[ExploredPath], source: str | None) -> Cases:
    cases = [_case(path, source) for path in paths[:MOST_CASES]]
    title = "Witnesses" if len(cases) == len(paths) else "Witnesses of the likeliest failing paths"
    return Cases(title, cases, len(cases))


def _case(path: ExploredPath, source: str | None) -> Case:
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = 20
    short.maxstring = short.maxother = short.maxlong = 200
    inputs = ", ".join(
        f"{name}={short.repr(value)}" for name, value in (path.witness or {}).items()
    )
    detail = f"{path.reason} (probability {numbers.number(path.probability)})"
    if path.status == "open":
        detail = "It fails, on a path that is open."
    return Case(inputs, detail, _replay(path.witness, source))


def _replay(witness: object, source: str | None) -> str:
    """The command that runs the witness again, if JSON holds it as it is."""
    try:
        text = json.dumps(witness, allow_nan=False)
    except (TypeError, ValueError):
        return ""
    if not source or repr(json.loads(text)) != repr(witness):
        return ""
    study = f"./{source}" if source.startswith("-") else source
    return shlex.join(["failbound", "replay", study, "--inputs", text])


def _reasons(paths: Sequence[ExploredPath]) -> Table:
    grouped: defaultdict[str, list[float]] = defaultdict(list)
    for path in paths:
        grouped[path.reason or ""].append(path.probability)
    rows = [
        [reason, numbers.count(len(masses)), numbers.number(math.fsum(masses))]
        for reason, masses in sorted(grouped.items(), key=lambda item: -math.fsum(item[1]))
    ]
    note = "To test these, use failbound run with --design whitebox."
    return Table("Why paths are open", ["Reason", "Paths", "Probability"], rows, note=note)


def _paths(paths: Sequence[ExploredPath]) -> Table:
    columns: dict[str, Callable[[ExploredPath], str]] = {
        "Status": lambda path: path.status,
        "Probability": lambda path: numbers.number(path.probability),
        "Bounds": _bounds,
        "Subdomain": lambda path: path.subdomain,
        "Condition": lambda path: path.condition,
    }
    if all(path.method == "exact" for path in paths):
        del columns["Bounds"]
    if len({path.subdomain for path in paths}) < 2:
        del columns["Subdomain"]
    rows = [[cell(path) for cell in columns.values()] for path in paths]
    note = "" if "Bounds" in columns else "Each probability is exact."
    return Table("Paths", list(columns), rows, align="lr".ljust(len(columns), "l"), note=note)


def _bounds(path: ExploredPath) -> str:
    if path.method == "exact":
        return "exact"
    return f"{numbers.interval(path.lower, path.upper)}, by {path.method}"


def _reach(result: Paths) -> Table:
    branches = {(each.file, each.line, each.branch): each for each in result.branches}
    rows = [
        [
            f"{each.file}:{each.line}",
            *(
                _chance(branches.get((each.file, each.line, b), each if b is None else None))
                for b in (None, True, False)
            ),
            each.source,
        ]
        for each in result.lines
    ]
    columns = ["Line", "Reached", "True", "False", "Source"]
    note = "The probability that a demand reaches the line, or takes that branch, at least once."
    return Table("Lines and branches", columns, rows, align="lrrrl", note=note)


def _chance(reach: Reach | None) -> str:
    if reach is None:
        return ""
    if reach.upper - reach.lower <= 0.05 * reach.probability:
        return numbers.number(
            round(reach.probability, 12) if reach.probability > 0.5 else reach.probability
        )
    return numbers.interval(reach.lower, reach.upper)


def _notes(result: Paths) -> list[str]:
    notes = [
        result.oracle,
        "A proof covers the inputs of the profile, and the program as it was explored.",
    ]
    if result.open or result.unexplored:
        notes.append(
            f"The failure probability is {numbers.interval(result.lower, result.upper)}, "
            "if any demand that is open or unexplored may fail."
        )
    if result.stopped_by:
        notes.append(f"Exploration was ended by {result.stopped_by}.")
    if any(path.status == "fails" and not path.upper for path in result.paths):
        notes.append("A path of probability 0 has inputs, but the profile never draws them.")
    return notes
