"""How likely is this program to fail on a real demand? A bound that holds, from few tests."""

from importlib import import_module
from typing import TYPE_CHECKING

from failbound.errors import FailboundError, InputError, SetupError, Skip, StoreError
from failbound.version import __version__

if TYPE_CHECKING:
    from failbound.api.compare import compare
    from failbound.api.estimate import estimate
    from failbound.api.exchange import ask, tell
    from failbound.api.growth import estimate_from_seeding, fit_growth
    from failbound.api.init import init
    from failbound.api.paths import explore_paths
    from failbound.api.plan import plan
    from failbound.api.predict import predict_defects
    from failbound.api.profile import build_profile
    from failbound.api.remaining import remaining_bugs
    from failbound.api.replay import replay
    from failbound.api.report import read_result
    from failbound.api.run import assess, run
    from failbound.api.system import assess_system
    from failbound.campaign.campaign import Campaign
    from failbound.campaign.demand import Demand
    from failbound.campaign.result import Assessment
    from failbound.files.reading import Reading
    from failbound.files.study import load_profile
    from failbound.profile.model import Profile
    from failbound.whitebox.heap import Finitization, Structures

# Each name loads on first use, so that a command pays only for the libraries that it needs.
_MODULE_OF = {
    "Assessment": "campaign.result",
    "Campaign": "campaign.campaign",
    "Demand": "campaign.demand",
    "Finitization": "whitebox.heap",
    "Profile": "profile.model",
    "Reading": "files.reading",
    "Structures": "whitebox.heap",
    "ask": "api.exchange",
    "assess": "api.run",
    "assess_system": "api.system",
    "build_profile": "api.profile",
    "compare": "api.compare",
    "estimate": "api.estimate",
    "estimate_from_seeding": "api.growth",
    "explore_paths": "api.paths",
    "fit_growth": "api.growth",
    "init": "api.init",
    "load_profile": "files.study",
    "plan": "api.plan",
    "predict_defects": "api.predict",
    "read_result": "api.report",
    "remaining_bugs": "api.remaining",
    "replay": "api.replay",
    "run": "api.run",
    "tell": "api.exchange",
}

__all__ = [
    "Assessment",
    "Campaign",
    "Demand",
    "FailboundError",
    "Finitization",
    "InputError",
    "Profile",
    "Reading",
    "SetupError",
    "Skip",
    "StoreError",
    "Structures",
    "__version__",
    "ask",
    "assess",
    "assess_system",
    "build_profile",
    "compare",
    "estimate",
    "estimate_from_seeding",
    "explore_paths",
    "fit_growth",
    "init",
    "load_profile",
    "plan",
    "predict_defects",
    "read_result",
    "remaining_bugs",
    "replay",
    "run",
    "tell",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'failbound' has no attribute {name!r}")
        return getattr(import_module(f"failbound.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
