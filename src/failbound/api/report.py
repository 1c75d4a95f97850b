"""The result of a stored campaign, again."""

import os

from failbound.campaign.audit import stored_result, verified_result
from failbound.campaign.result import Assessment


def read_result(store: str | os.PathLike[str], *, verify: bool = False) -> Assessment:
    """The result in a store. `verify` recomputes it, and raises `StoreError` if the two differ."""
    return verified_result(store) if verify else stored_result(store)
