"""What the readers of failure data are asked for, and what they return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from failbound.growth.history import History


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which of a table's failures count. See `fit_growth` for each field."""

    where: Sequence[str] = ()
    by: str | None = None
    date_column: str | None = None
    since: str | None = None
    until: str | None = None
    period: float | None = None


@dataclass(frozen=True, kw_only=True)
class FailureRecord:
    """The history of the whole and of each component, with notes on how they were read."""

    name: str
    history: History
    components: Mapping[str, History]
    unit: str | None
    notes: Sequence[str]
