"""What exploring a function found, as the plain data that the white-box design needs."""

from dataclasses import dataclass

from failbound.designs.base import Witness


@dataclass(frozen=True)
class Share:
    """A share of all demands, between bounds that fail only with the findings' `doubt`."""

    estimate: float = 0.0
    lower: float = 0.0
    upper: float = 0.0


@dataclass(frozen=True)
class Tested:
    """One stratum: some open or unexplored `paths` of one of the study's subdomains."""

    name: str
    subdomain: str
    paths: int
    condition: str | None
    reason: str
    share: Share


@dataclass(frozen=True)
class Decided:
    """The shares of one subdomain that are not tested. `unreachable` ones could not be drawn."""

    cost: float
    proved: Share
    fails: Share
    skipped: Share
    unreachable: Share


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`tested` is in the order of the campaign's subdomains. `paths` counts them by status."""

    decided: list[Decided]
    tested: list[Tested]
    paths: dict[str, int]
    witnesses: list[Witness]
    doubt: float
