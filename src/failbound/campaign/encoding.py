"""How a campaign's parts are written in a store: JSON and compressed arrays, never pickle."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import msgspec
import numpy as np

from failbound.arrays import Column
from failbound.campaign.round import Round
from failbound.designs.batch import Batch, Outcomes
from failbound.errors import SetupError
from failbound.outcome import Outcome
from failbound.profile.inputs import Inputs
from failbound.profile.model import Pool, Profile, Subdomain
from failbound.result import plain

T = TypeVar("T")
MOST_BYTES = 1 << 30  # A value that unpacks to more than this is damaged.


def to_json(value: object) -> str:
    return json.dumps(plain(value))


def from_json(text: str | bytes, kind: type[T]) -> T:
    return msgspec.convert(json.loads(text), kind)


def _unpacked(blob: bytes) -> bytes:
    stream = zlib.decompressobj()
    data = stream.decompress(blob, MOST_BYTES)
    if not stream.eof:
        raise ValueError("a value is cut short or too large")
    return data


def _pack(kind: str, *arrays: Column) -> bytes:
    return zlib.compress(np.array(arrays, dtype=kind).tobytes(), 1)


def _unpack(kind: str, blob: bytes, rows: int) -> Column:
    return np.frombuffer(_unpacked(blob), dtype=kind).reshape(rows, -1).astype(kind[1:])


def draws_to_row(each: Round) -> tuple[int, int, bytes, bytes | None]:
    batch = each.batch
    weights = None if batch.weights is None else _pack("<f8", batch.weights)
    return (
        each.index,
        each.after,
        _pack("<i8", batch.subdomains, batch.starts, batch.counts),
        weights,
    )


def outcomes_to_row(each: Round) -> tuple[int, bytes, str, str, int]:
    counts = _pack("<i8", each.outcomes.failures, each.outcomes.skips)
    told = json.dumps(list(each.told.items()))
    return each.index, counts, json.dumps(each.edges), told, each.refused


def round_from_row(row: tuple[Any, ...], first: int) -> Round:
    index, after, slots, weights, counts, edges, told, refused = row
    subdomains, starts, sizes = _unpack("<i8", slots, 3)
    batch = Batch(subdomains, starts, sizes, weights and _unpack("<f8", weights, 1)[0])
    failures, skips = _unpack("<i8", counts, 2)
    if min(failures.min(), skips.min(), (sizes - failures - skips).min()) < 0:
        raise ValueError(f"round {index} has more outcomes than demands")
    marks = {int(position): Outcome(outcome) for position, outcome in json.loads(told)}
    outcomes = Outcomes(failures, skips)
    return Round(index, first, after, batch, outcomes, json.loads(edges), marks, int(refused))


@dataclass(frozen=True)
class _Unavailable(Inputs):
    """A store names no code, so it cannot generate inputs."""

    @property
    def names(self) -> tuple[str, ...]:
        return ()

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Column]:
        raise SetupError("a store alone cannot generate inputs: give its study too")

    def describe(self) -> Mapping[str, object]:
        return {}


def profile_to_blob(profile: Profile) -> bytes:
    """All that a design needs of the profile, which is all but how inputs are generated."""

    def listed(values: Column | None) -> list[float] | None:
        return None if values is None else list(values.tolist())

    subdomains = [
        {"name": s.name, "probability": s.probability, "risk": s.risk, "cost": s.cost}
        | {"size": len(s.pool or ())}
        | ({"weights": listed(s.pool.weights), "scores": listed(s.pool.scores)} if s.pool else {})
        for s in profile.subdomains
    ]
    text = json.dumps({"subdomains": subdomains, "ids": profile.tests.ids})
    return zlib.compress(text.encode(), 1)


def profile_from_blob(blob: bytes) -> Profile:
    stored = json.loads(_unpacked(blob))
    ends = pairwise(np.cumsum([0] + [each["size"] for each in stored["subdomains"]]))

    def subdomain(each: dict[str, Any], ids: list[str]) -> Subdomain:
        weights, scores = (each.get(key) and np.array(each[key]) for key in ("weights", "scores"))
        pool = Pool(ids, weights, scores) if ids else None
        name, probability = each["name"], each["probability"]
        return Subdomain(name, probability, _Unavailable(), pool, each["risk"], each["cost"])

    pairs = zip(stored["subdomains"], ends, strict=True)
    return Profile(tuple(subdomain(each, stored["ids"][a:b]) for each, (a, b) in pairs))
