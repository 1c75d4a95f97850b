"""A campaign's store as evidence, read at the share of α that the system can give it."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from pathlib import Path

from failbound.campaign.opening import resume
from failbound.campaign.settings import Settings
from failbound.campaign.store import Store
from failbound.designs.base import Design
from failbound.designs.counted import Counted
from failbound.designs.goal import Bounds
from failbound.designs.sequential import Sequential
from failbound.system.evidence import Stored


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
    return Stored(str(path), *counts, bounds, design.goal.alpha, _rereader(design)), settings


def _rereader(design: Design) -> Callable[[float], Bounds] | None:
    """The same draws and bets, held to another α.

    A replay under another goal would not do: the chances of the draws depend on the goal.
    """
    if design.tally.total == 0:
        return lambda _: design.evidence().bounds
    if not isinstance(design, Sequential | Counted):
        return None

    def at(alpha: float) -> Bounds:
        reread = copy(design)
        reread.goal = replace(design.goal, margin=None, confidence=1 - alpha)
        if isinstance(reread, Sequential):
            meter = copy(reread.meters[0])
            meter.upper, meter.lower = copy(meter.upper), copy(meter.lower)
            for wager in (meter.upper, meter.lower):
                wager._threshold += math.log(design.goal.alpha / alpha)
            reread.meters = [meter, *reread.meters[1:]]
        return reread._conclude().bounds

    return at
