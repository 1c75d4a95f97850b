"""A profile from access logs, an event table or a usage model."""

import json
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from failbound.errors import InputError
from failbound.files.events import EXPECTED, count_events, log_format
from failbound.files.reading import Reading
from failbound.files.streams import Source, is_file, source_name
from failbound.files.usage import read_content, usage_model
from failbound.files.writing import write_table
from failbound.profile.unseen import unseen_mass
from failbound.profile.usage import UsageModel
from failbound.result import Result

OTHER = "(other)"


@dataclass(frozen=True)
class Share:
    """A subdomain and its probability. `count` is None where it comes from a usage model."""

    name: str
    probability: float
    count: int | None


@dataclass(frozen=True)
class Walks:
    """Where the walks through a usage model start and end, and their mean number of steps."""

    start: str
    ends: tuple[str, ...]
    expected_length: float


@dataclass(frozen=True)
class ProfileResult(Result):
    """The subdomains, the most used first.

    `unseen` is the likely share of use that goes to operations which the events never show.
    """

    view: ClassVar[str] = "profile"

    subdomains: tuple[Share, ...]
    events: int | None
    unread: int
    unseen: float | None
    walks: Walks | None
    notes: tuple[str, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a table that `run`, `ask` and `plan` read, or a study's subdomains for `.toml`."""
        path = Path(path)
        if path.suffix.lower() != ".toml":
            rows = [(each.name, each.probability, each.count) for each in self.subdomains]
            write_table(path, ("subdomain", "probability", "count"), rows)
            return
        blocks = (
            f"[[subdomain]]\nname = {_toml_text(each.name)}\nprobability = {each.probability!r}\n"
            f"inputs.operation = {_toml_text(each.name)}\n"
            for each in self.subdomains
        )
        path.write_text("\n".join(blocks), encoding="utf-8")


def _toml_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def build_profile(
    source: Source | Sequence[Source],
    *,
    by: str | Sequence[str] = (),
    count: str | None = None,
    depth: int | None = None,
    top: int | None = None,
    start: str | None = None,
    end: str | Sequence[str] = (),
    reading: Reading | None = None,
) -> ProfileResult:
    """How a program is used, from one or more logs or event tables, or from a usage model.

    Events are grouped `by` fields or columns: by default a log's method and route, cut to `depth`
    segments. `count` names a column that says how many events a row stands for. A model is grouped
    by `state` or `transition`, and its walks run from `start` to an `end`. All but the `top`
    subdomains are joined into one.
    """
    several = isinstance(source, list | tuple) and source and all(map(is_file, source))
    sources: list[Any] = list(source) if several else [source]  # type: ignore[arg-type]
    by, ends = ([each] if isinstance(each, str) else list(each) for each in (by, end))
    for option, value in (("depth", depth), ("top", top)):
        if value is not None and value < 1:
            raise InputError(f"{option} must be 1 or more, not {value}")

    name, reading = source_name(sources[0]), reading or Reading()
    if len(sources) == 1 and not log_format(sources[0], by, reading):
        sources = [content := read_content(sources[0], (*by, *EXPECTED), reading)]
        of_model = by in ([], ["state"], ["transition"], ["edge"])
        if of_model and (found := usage_model(content, name, start, ends)):
            if count or depth:
                raise InputError(
                    f"{name}: this is a usage model, which takes no --count or --depth. Name its "
                    "column of counts 'count', or group it as events with --by"
                )
            return _of_model(*found, by_state=by in ([], ["state"]), top=top)
        if isinstance(content, dict):
            raise InputError(f"{name}: a usage model is grouped --by state or --by transition")
    if start or ends:
        raise InputError(f"{name}: only a usage model has a start and an end")

    events = count_events(sources, by=by, count=count, depth=depth, reading=reading)
    total = events.counts.total()
    shares = (Share(name, int(n) / total, int(n)) for name, n in _ranked(events.counts, top))
    unseen = unseen_mass(events.counts.values())
    return ProfileResult(tuple(shares), total, events.unread, unseen, None, tuple(events.notes))


def _of_model(
    model: UsageModel, notes: list[str], *, by_state: bool, top: int | None
) -> ProfileResult:
    amounts: dict[str, float] = defaultdict(float)
    if by_state:
        amounts.update(zip(model.states, model.long_run.tolist(), strict=True))
    else:
        for step, share in zip(model.transitions, model.transition_shares.tolist(), strict=True):
            amounts[step.name] += share
    ends = tuple(
        s for s, stop in zip(model.states, model.stops & model.reachable, strict=True) if stop
    )
    walks = Walks(model.states[model.start], ends, model.mean_length)
    shares = tuple(Share(name, share, None) for name, share in _ranked(amounts, top))
    return ProfileResult(shares, None, 0, None, walks, tuple(notes))


def _ranked(amounts: Mapping[str, float], top: int | None) -> list[tuple[str, float]]:
    ranked = sorted(amounts.items(), key=lambda item: (item[0] == OTHER, -item[1], item[0]))
    if top is None or len(ranked) <= top + 1:
        return ranked
    return [*ranked[:top], (OTHER, sum(amount for _, amount in ranked[top:]))]
