"""A campaign's store as evidence, read at the share of α that the system can give it."""

from pathlib import Path

from failbound.campaign.opening import resume
from failbound.campaign.settings import Settings
from failbound.campaign.store import Store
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
    return Stored(str(path), *counts, design.bounds_at), settings
