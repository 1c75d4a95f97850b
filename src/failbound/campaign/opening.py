"""Starting a campaign's ledger: afresh, or from where its store left off."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from failbound.campaign.ledger import Ledger
from failbound.campaign.settings import Origin, Settings, fingerprint
from failbound.campaign.store import Store
from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal
from failbound.errors import InputError, StoreError
from failbound.profile.model import Profile
from failbound.result import plain


def begin(
    profile: Profile,
    design: str,
    options: Mapping[str, Any],
    goal: Goal,
    seed: int | None,
    path: str | os.PathLike[str] | None,
    origin: Origin,
) -> tuple[Ledger, Settings]:
    """Start a campaign, or resume it if the store at `path` already holds it."""
    stored = stored_settings(path)
    settings = Settings(
        design=design,
        options=plain(options),
        goal=goal,
        seed=chosen_seed(seed, stored),
        fingerprint=fingerprint(profile, origin.subject),
        origin=origin,
    )
    if path is not None and stored is not None:
        return resume(Store(path, create=False), profile, settings)
    ledger = new_ledger(profile, settings, None)  # First, so that bad options leave no file.
    if path is not None:
        ledger.store, ledger.tracing = Store(path, create=True), True
        ledger.store.create(settings, profile)
    return ledger, settings


def stored_settings(path: str | os.PathLike[str] | None) -> Settings | None:
    """The settings of the campaign in this store, if there is one yet."""
    if path is None or not Path(path).exists() or (store := Store(path, create=True)).empty:
        return None
    with store.reading():
        return store.settings()


def chosen_seed(seed: int | None, stored: Settings | None) -> int:
    """The seed that was given, or the store's, or else a new one."""
    if seed is not None:
        if not isinstance(seed, Integral) or not 0 <= seed < 2**63:
            raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
        return int(seed)
    return secrets.randbelow(10**9) if stored is None else stored.seed


def new_ledger(profile: Profile, settings: Settings, store: Store | None) -> Ledger:
    design = make_design(settings.design, profile, settings.goal, settings.options)
    design.limit = settings.raised_budget or design.limit
    return Ledger(design, settings.seed, store)


def resume(
    store: Store, profile: Profile | None, asked: Settings | None
) -> tuple[Ledger, Settings]:
    """The stored campaign, which must be the one `asked` for, if any is."""
    with store.reading():
        stored = store.settings()
        if asked and (difference := stored.difference(asked)):
            raise StoreError(
                f"{store.path}: this store holds another campaign: {difference}. "
                "Undo the change to resume it, or name a new store"
            )
        ledger = new_ledger(profile or store.profile(), stored, store)
        settings = _with_budget(stored, asked, ledger, store) if asked else stored
        ledger.failures = store.failures()
        ledger.checkpoints = store.checkpoints()
        ledger.restore(store.rounds())
    if settings is not stored:
        store.save_settings(settings)
    return ledger, settings


def _with_budget(stored: Settings, asked: Settings, ledger: Ledger, store: Store) -> Settings:
    """A bound that may be read at any time stays valid when the campaign is given more tests."""
    design, budget = ledger.design, asked.goal.budget
    if budget in (None, design.limit):
        return stored
    assert budget is not None
    if not design.anytime or budget < design.limit:
        reason = "can only be raised" if design.anytime else "is fixed, as its bound requires"
        raise StoreError(
            f"{store.path}: this campaign's budget of {design.limit:,} {reason}. "
            "Give the same budget to resume it, or name a new store"
        )
    design.limit = budget
    return replace(stored, raised_budget=budget)
