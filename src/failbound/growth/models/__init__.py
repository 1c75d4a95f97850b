"""The table of growth models. A new model is a subclass of `Model` and one line here."""

import re
from collections.abc import Sequence

from failbound.errors import InputError, suggestion
from failbound.growth.model import Model
from failbound.growth.models import (
    endless,
    exponential,
    gamma,
    jelinski_moranda,
    littlewood_verrall,
    location_scale,
)

# Of two models with the same AIC, the earlier ranks first.
MODELS: tuple[type[Model], ...] = (
    endless.ConstantRate,
    exponential.GoelOkumoto,
    endless.MusaOkumoto,
    endless.PowerLaw,
    gamma.DelayedSShaped,
    gamma.Gamma,
    exponential.Pareto,
    location_scale.Weibull,
    location_scale.LogNormal,
    location_scale.LogLogistic,
    location_scale.Frechet,
    location_scale.TruncatedNormal,
    location_scale.TruncatedLogistic,
    location_scale.TruncatedGumbelMax,
    location_scale.TruncatedGumbelMin,
    jelinski_moranda.ImperfectDebugging,
    jelinski_moranda.JelinskiMoranda,
    jelinski_moranda.SchickWolverton,
    littlewood_verrall.LittlewoodVerrall,
)


def choose_models(
    names: Sequence[str] = (), *, fix_probability: float | None = None
) -> list[type[Model]]:
    """The models with these names or aliases, or all if none is named."""
    wanted = {_named(name) for name in names} or set(MODELS)
    return [
        jelinski_moranda.imperfect_debugging(fix_probability)
        if model is jelinski_moranda.ImperfectDebugging and fix_probability is not None
        else model
        for model in MODELS
        if model in wanted
    ]


def _named(name: str) -> type[Model]:
    known = {alias: model for model in MODELS for alias in (model.name, *model.aliases)}
    for alias, model in known.items():
        if _letters(name) in (_letters(alias), _letters(model.title)):
            return model
    raise InputError(f"there is no growth model {name!r}: {suggestion(name.lower(), known)}")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
