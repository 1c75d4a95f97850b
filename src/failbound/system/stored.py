"""A campaign's store as evidence, read at the share of α that the system can give it."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from failbound.campaign.opening import resume
from failbound.campaign.settings import Settings
from failbound.campaign.store import Store
from failbound.designs.base import Design
from failbound.designs.counted import Counted
from failbound.designs.goal import Bounds
from failbound.designs.pst import Pst
from failbound.designs.sequential import Sequential
from failbound.designs.whitebox import Whitebox
from failbound.system.evidence import UNKNOWN, Stored


def read_store(path: Path) -> tuple[Stored, Settings]:
    """The evidence, recomputed from the stored outcomes, and what it is about."""
    store = Store(path, create=False)
    try:
        ledger, settings = resume(store, None, None)
    finally:
        store.close()
    design = ledger.design
    counts = int(design.tally.tests.sum()), int(design.tally.failures.sum())
    bounds = design.evidence().bounds
    return Stored(str(path), *counts, bounds, design.goal.alpha, rereader(design)), settings


def rereader(design: Design) -> Callable[[float], Bounds] | None:
    """The same draws and bets, held to another α. None for a design of which that is not known.

    A replay under another goal would not do: the chances of the draws depend on the goal.
    """
    if not isinstance(design, Sequential | Whitebox | Counted | Pst):
        return None

    def at(alpha: float) -> Bounds:
        reread = deepcopy(design, {id(design.profile): design.profile})
        reread.goal = replace(design.goal, margin=None, confidence=1 - alpha)
        meters, doubt = reread.meters if isinstance(reread, Sequential) else [], 0.0
        if isinstance(reread, Whitebox):
            meters, doubt = [*reread._gauges[0].meters.values()], reread._findings.doubt
        if alpha <= doubt:
            return UNKNOWN
        for wager in (wager for meter in meters for wager in (meter.upper, meter.lower)):
            wager._threshold += math.log((design.goal.alpha - doubt) / (alpha - doubt))
        return reread._conclude().bounds

    return at
