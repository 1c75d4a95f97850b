"""A system file: nodes, links, services, usage scenarios and the goal."""

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from failbound.designs.goal import Goal
from failbound.errors import InputError, located, suggestion
from failbound.files.reading import Reading
from failbound.files.section import Section, read_toml
from failbound.files.system_calls import CallReader, as_probability, shares
from failbound.files.system_service import SERVICE_KEYS, ServiceReader
from failbound.system.description import Description
from failbound.system.model import Link, Scenario, Step, System

SystemSource = str | os.PathLike[str] | Mapping[str, Any]


def load_system(source: SystemSource, *, reading: Reading | None = None) -> Description:
    """From a file, or from a dictionary with the same keys."""
    if isinstance(source, Mapping):
        return _description(source, None, Path.cwd(), reading)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a system is a TOML file or a dictionary, not {source!r}")
    values = read_toml(path := Path(source))
    with located(str(path)):
        return _description(values, str(path), path.resolve().parent, reading)


def _description(
    values: object, name: str | None, folder: Path, reading: Reading | None
) -> Description:
    file = Section(values, ["entry", "scenario", "node", "link", "service", "goal"])
    downtime = {}
    for node, section in _named(file, "node", ["name", "availability", "mttf", "mttr"]).items():
        with located(f"node {node!r}"):
            downtime[node] = _downtime(section)
    sections = _named(file, "service", SERVICE_KEYS)
    if not sections:
        raise InputError("there are no services: add a [[service]] with its name and evidence")
    usage = _named(file, "scenario", ["name", "probability", "entry", "calls"])
    calls = CallReader(sections, usage)
    reader = ServiceReader(downtime, calls, folder, reading)
    scenarios, loss, read = _scenarios(file, usage, calls), _links(file, downtime), {}
    for service, section in sections.items():
        with located(f"service {service!r}"):
            read[service] = reader.read(service, section)
    with located("[goal]"):
        goal = _goal(file.values.get("goal", {}))
    services = {service: each[0] for service, each in read.items()}
    return Description(
        name=name,
        system=System(
            scenarios=scenarios,
            services=services,
            downtime=downtime,
            loss={link: chance for link, chance in loss.items() if link <= downtime.keys()},
            loose_ends=tuple(sorted(set[str]().union(*loss) - downtime.keys())),
        ),
        goal=goal,
        contracts={service: each[1] for service, each in read.items() if each[1]},
        studies={service: each[2] for service, each in read.items() if each[2]},
    )


def _named(file: Section, kind: str, keys: Sequence[str]) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    for number, table in enumerate(file.tables(kind), start=1):
        label = table.get("name") if isinstance(table, Mapping) else None
        with located(f"{kind} {label!r}" if label else f"{kind} {number}"):
            section = Section(table, keys)
            if not (name := section.text("name")):
                raise InputError('name is missing: add a line `name = "..."`')
            if name in sections:
                raise InputError(f"another {kind} has this name: make each one unique")
            sections[name] = section
    return sections


def _downtime(node: Section) -> float:
    """1 − availability, which is MTTR / (MTTF + MTTR)."""
    if ("availability" in node) == ("mttf" in node or "mttr" in node):
        raise InputError("give either an availability, or an mttf and an mttr")
    if "availability" in node:
        # In floats, 1 − 0.999 is over 0.001, and would miss a target of just that.
        return float(1 - Decimal(repr(as_probability(node.values["availability"], "availability"))))
    node.require("mttf", "mttr")
    up, down = node.number("mttf") or 0.0, node.number("mttr") or 0.0
    if not (0 < up < math.inf and 0 <= down < math.inf):
        raise InputError(f"mttf must be above 0 and mttr at least 0, not {up:g} and {down:g}")
    return down / (up + down)


def _links(file: Section, nodes: Mapping[str, float]) -> dict[Link, float]:
    """One end may be no node: no service runs there, so the link cannot change the answer."""
    loss: dict[Link, float] = {}
    for number, table in enumerate(file.tables("link"), start=1):
        with located(f"link {number}"):
            link = Section(table, ["between", "failure_probability"])
            link.require("between", "failure_probability")
            ends = link.texts("between")
            if len(ends) != 2 or ends[0] == ends[1]:
                raise InputError(f"between must name two different nodes, not {list(ends)}")
            if nodes.keys().isdisjoint(ends):
                raise InputError(f"there is no node {ends[0]!r}: {suggestion(ends[0], nodes)}")
            if frozenset(ends) in loss:
                raise InputError(f"{ends[0]!r} and {ends[1]!r} are linked already: keep one link")
            chance = as_probability(link.values["failure_probability"], "failure_probability")
            loss[frozenset(ends)] = chance
    return loss


def _scenarios(
    file: Section, usage: Mapping[str, Section], calls: CallReader
) -> tuple[Scenario, ...]:
    def start(section: Section) -> Step:
        if "calls" in section:
            if "entry" in section:
                raise InputError("there is both an entry and calls: give only one")
            return calls.calls(section)
        section = section if "entry" in section else file
        section.require("entry")
        with located("entry"):
            return calls.call(section.values["entry"])

    if not usage:
        return (Scenario("", 1.0, start(file)),)
    chances, steps = [], []
    for name, section in usage.items():
        with located(f"scenario {name!r}"):
            section.require("probability")
            chances.append(as_probability(section.values["probability"], "probability"))
            steps.append(start(section))
    return tuple(map(Scenario, usage, shares(chances, "scenario"), steps))


def _goal(values: object) -> Goal:
    goal = Section(values, ["target", "margin", "budget", "confidence"])
    return Goal().overridden(
        target=goal.number("target"),
        margin=goal.number("margin"),
        budget=goal.whole("budget"),
        confidence=goal.values.get("confidence"),
    )
