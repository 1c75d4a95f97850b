"""How likely is this program to fail on a real demand? A bound that holds, from few tests."""

from importlib import import_module
from typing import TYPE_CHECKING

from failbound.errors import FailboundError, InputError, SetupError, Skip, StoreError
from failbound.version import __version__

if TYPE_CHECKING:
    from failbound.api.run import assess, run
    from failbound.campaign.campaign import Campaign
    from failbound.files.reading import Reading
    from failbound.files.study import load_profile

# Each name loads on first use, so that a command pays only for the libraries that it needs.
_MODULE_OF = {
    "Campaign": "campaign.campaign",
    "Reading": "files.reading",
    "assess": "api.run",
    "load_profile": "files.study",
    "run": "api.run",
}

__all__ = [
    "Campaign",
    "FailboundError",
    "InputError",
    "Reading",
    "SetupError",
    "Skip",
    "StoreError",
    "__version__",
    "assess",
    "load_profile",
    "run",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'failbound' has no attribute {name!r}")
        return getattr(import_module(f"failbound.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
