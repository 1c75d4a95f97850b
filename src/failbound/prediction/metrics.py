"""Components, their metrics, and the defects that they turned out to have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from failbound.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """One entry in each array for every component. NaN stands for a missing value.

    `counts` are the defects or failures, and NaN where they are yet to be seen. `exposure` is the
    tests or the time that they were counted over, if that differs. `highest_rate` is 1 where they
    are failed tests. `lines` names the column of lines of code, and `ignored` gives the reason for
    each column that is not a metric.
    """

    names: Sequence[str]
    columns: Mapping[str, Floats]
    counts: Floats
    outcome: str
    exposure: Floats | None = None
    per: str | None = None
    highest_rate: float = np.inf
    lines: str | None = None
    ignored: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def followed_by(self, new: "Metrics") -> "Metrics":
        """These components, and then those of `new` with their counts unknown."""
        unknown = np.full(len(new.names), np.nan)
        new_exposure = unknown if new.exposure is None else new.exposure
        return replace(
            self,
            names=[*self.names, *new.names],
            columns={name: np.append(old, new.columns[name]) for name, old in self.columns.items()},
            counts=np.append(self.counts, unknown),
            exposure=None if self.exposure is None else np.append(self.exposure, new_exposure),
            notes=(*self.notes, *new.notes),
        )
