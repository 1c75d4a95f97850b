"""How much a result depends on its profile being right."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SubdomainSensitivity:
    """Omri's measure: the relative change in variance per unit of relative error in `name`."""

    name: str
    variance_sensitivity: float | None


@dataclass(frozen=True, kw_only=True)
class WrongProfile:
    """The worst case if each probability is off by up to the share `error` of itself.

    `tolerated_error` is the largest such share, up to 1, at which a target that was met still is.
    """

    error: float
    upper: float
    cost_upper: float | None
    target_met: bool | None
    tolerated_error: float | None
    subdomains: tuple[SubdomainSensitivity, ...]


@dataclass(frozen=True, kw_only=True)
class OtherProfile:
    """The same evidence under another profile. `untested` subdomains count as wholly failing."""

    estimate: float | None
    lower: float
    upper: float
    cost_upper: float | None
    target_met: bool | None
    method: str
    untested: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """What becomes of the bounds under a profile that is a little wrong, or a different one."""

    wrong_profile: WrongProfile | None
    other_profile: OtherProfile | None
