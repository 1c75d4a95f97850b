"""Single demands, their ids, and the record of one that failed."""

import json
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from failbound.campaign.result import Failure
from failbound.campaign.round import Round
from failbound.profile.model import Profile
from failbound.profile.streams import Streams
from failbound.result import plain

MOST_TEXT = 2_000


@dataclass(frozen=True)
class Demand:
    """One use of the program: a pool's `test`, or generated `inputs`.

    `id` is the test's id, or `subdomain:k` for the k-th generated demand of a subdomain. `number`
    is its place in the campaign, from 0.
    """

    number: int
    id: str
    subdomain: str
    test: str | None = None
    inputs: Mapping[str, Any] = field(default_factory=dict, compare=False)


class Directory:
    """Turns places in rounds into demands, and ids back into places."""

    def __init__(self, profile: Profile, seed: int) -> None:
        self._profile = profile
        self._seed = seed
        self._numbers: dict[str, int] = {}
        self._indexed = 0

    @cached_property
    def streams(self) -> Streams:
        return Streams.of(self._profile, self._seed)

    def demands(self, each: Round, start: int, stop: int) -> Iterator[Demand]:
        part, number = each.batch.part(start, stop), each.first + start
        slots = zip(
            part.subdomains.tolist(), part.starts.tolist(), part.counts.tolist(), strict=True
        )
        for subdomain, first, count in slots:
            name = self._profile.names[subdomain]
            if self._profile.pool_sizes[subdomain]:
                test = self._profile.tests.ids[first]
                yield Demand(number, test, name, test)
            else:
                for k, inputs in enumerate(self.streams.rows(subdomain, first, count)):
                    yield Demand(number + k, f"{name}:{first + k}", name, None, inputs)
            number += count

    def names(self, each: Round, position: int) -> tuple[str, str]:
        """The id and the subdomain of the demand at this position."""
        batch = each.batch
        slot = batch.slot_at(position)
        subdomain = batch.subdomains[slot]
        index = batch.starts[slot] + position - (batch.ends[slot] - batch.counts[slot])
        name = self._profile.names[subdomain]
        pooled = self._profile.pool_sizes[subdomain]
        return self._profile.tests.ids[index] if pooled else f"{name}:{index}", name

    def number(self, demand: str, rounds: list[Round]) -> int | None:
        """The number of the demand with this id, if it has been drawn."""
        for each in rounds[self._indexed :]:
            pooled = self._profile.pool_sizes[each.batch.subdomains] > 0
            ids = (self._profile.tests.ids[test] for test in each.batch.starts[pooled])
            numbers = (each.first + each.batch.ends[pooled] - 1).tolist()
            self._numbers.update(zip(ids, numbers, strict=True))
        self._indexed = len(rounds)
        if demand in self._numbers or (place := self.stream_place(demand)) is None:
            return self._numbers.get(demand)
        for each in reversed(rounds):
            batch, stops = each.batch, each.batch.starts + each.batch.counts
            here = (batch.subdomains == place[0]) & (batch.starts <= place[1]) & (place[1] < stops)
            if here.any():
                return each.first + int((batch.ends - stops)[here][0]) + place[1]
        return None

    def stream_place(self, demand: str) -> tuple[int, int] | None:
        """The subdomain and the index that the id of a generated demand gives."""
        name, _, index = demand.rpartition(":")
        subdomain = self._generated.get(name)
        if subdomain is None or not (index.isdecimal() and len(index) < 19):
            return None
        return subdomain, int(index)

    def failure(
        self, each: Round, position: int, error: str, inputs: Mapping[str, Any] | None
    ) -> Failure:
        return Failure(each.first + position, *self.names(each, position), error, inputs)

    @cached_property
    def _generated(self) -> dict[str, int]:
        return {self._profile.names[subdomain]: subdomain for subdomain in self.streams.inputs}


def too_slow(timeout: float) -> str:
    return f"took longer than the timeout of {timeout:g} s"


def kept_error(error: str) -> str:
    """An error's text, at the length that is kept."""
    return error if len(error) <= MOST_TEXT else f"{error[: MOST_TEXT - 1]}…"


def kept_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Inputs as JSON data. One that JSON cannot hold, or a very long one, becomes text."""

    def kept(value: Any) -> Any:
        try:
            if len(json.dumps(value, allow_nan=False)) <= MOST_TEXT:
                return plain(value)
        except (TypeError, ValueError, RecursionError):
            return kept_error(repr(value))
        return reprlib.repr(value)

    return {name: kept(value) for name, value in inputs.items()}
