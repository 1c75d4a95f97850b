"""Profiles, their subdomains, and pools of existing tests. All are immutable."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError, listing
from failbound.profile.inputs import Independent, Inputs

SUM_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Pool:
    """The existing tests of one subdomain. Weights and scores are relative, and may be absent."""

    ids: Sequence[str]
    weights: Floats | None = None
    scores: Floats | None = None

    def __post_init__(self) -> None:
        if len(self.ids) == 0:
            raise InputError("the pool has no tests")
        for name, values in (("weight", self.weights), ("score", self.scores)):
            if values is not None and not (valid := np.isfinite(values) & (values >= 0)).all():
                place = int(np.argmin(valid))
                raise InputError(
                    f"test {self.ids[place]!r} has the {name} {values[place]}: "
                    "give a finite number, 0 or more"
                )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def shares(self) -> Floats:
        """Each test's share of its subdomain's use."""
        weights = np.ones(len(self)) if self.weights is None else self.weights
        return np.asarray(weights / (weights.sum() or 1.0))


@dataclass(frozen=True, eq=False)
class Subdomain:
    """A class of demands: the tests of its `pool` if it has one, or else generated `inputs`."""

    name: str
    probability: float
    inputs: Inputs = field(default_factory=lambda: Independent({}))
    pool: Pool | None = None
    risk: float = 1.0
    cost: float | None = None

    def __post_init__(self) -> None:
        for key in ("probability", "risk", "cost"):
            value = getattr(self, key)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(
                    f"subdomain {self.name!r} has the {key} {value}: "
                    "give a finite number, 0 or more"
                )
        if self.pool is not None and self.probability > 0 and not self.pool.shares.any():
            raise InputError(f"every test of subdomain {self.name!r} has weight 0: raise one")


@dataclass(frozen=True, eq=False)
class Tests:
    """Every pool test of a profile, in flat arrays. A test's `mass` is its probability in use."""

    ids: Sequence[str]
    subdomain: Ints
    mass: Floats
    score: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """How the program is used. One profile can serve many campaigns."""

    subdomains: tuple[Subdomain, ...]

    def __post_init__(self) -> None:
        if not self.subdomains:
            raise InputError("there are no subdomains: describe at least one")
        _refuse_repeats("subdomain name", self.names)
        total = math.fsum(each.probability for each in self.subdomains)
        if abs(total - 1) > SUM_TOLERANCE:
            parts = listing(f"{each.name} {each.probability:g}" for each in self.subdomains)
            raise InputError(f"the subdomain probabilities add up to {total:.7g}, not 1 ({parts})")
        _refuse_repeats("test id", self.tests.ids)

    def __repr__(self) -> str:
        return f"<Profile of {listing(self.names)}>"

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.subdomains)

    @cached_property
    def probabilities(self) -> Floats:
        given = np.array([each.probability for each in self.subdomains], dtype=float)
        return _read_only(given / given.sum())

    @cached_property
    def risks(self) -> Floats:
        return _read_only(np.array([each.risk for each in self.subdomains], dtype=float))

    @cached_property
    def costs(self) -> Floats | None:
        """The cost of one failure in each subdomain: 1 where none is given, None if none has."""
        given = [each.cost for each in self.subdomains]
        if all(cost is None for cost in given):
            return None
        return _read_only(np.array([1.0 if cost is None else cost for cost in given], dtype=float))

    @cached_property
    def pool_sizes(self) -> Ints:
        """The number of tests in each subdomain's pool; 0 where its inputs are generated."""
        return np.array([len(each.pool or ()) for each in self.subdomains], dtype=np.int64)

    @cached_property
    def tests(self) -> Tests:
        """The pools, joined in the order of their subdomains."""
        pools = [each.pool for each in self.subdomains if each.pool is not None]
        subdomain = np.repeat(np.arange(len(self.subdomains)), self.pool_sizes)
        scored = [pool.scores for pool in pools if pool.scores is not None]
        usual = float(np.concatenate(scored).mean()) if scored else 1.0
        scores = [np.full(len(p), usual) if p.scores is None else p.scores for p in pools]
        shares = np.concatenate([np.empty(0), *(pool.shares for pool in pools)])
        return Tests(
            ids=list(chain.from_iterable(pool.ids for pool in pools)),
            subdomain=subdomain,
            mass=_read_only(shares * self.probabilities[subdomain]),
            score=_read_only(np.concatenate([np.empty(0), *scores])),
        )


def _refuse_repeats(what: str, names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        repeated = [repr(name) for name, count in Counter(names).items() if count > 1]
        raise InputError(f"a {what} is repeated ({listing(repeated)}): make each one unique")


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
