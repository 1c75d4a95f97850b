"""Confidence levels, as people write them."""

from failbound.errors import InputError

DEFAULT_CONFIDENCE = 0.95


def parse_confidence(value: float | str) -> float:
    """The confidence as a probability. `0.99`, `99` and `99%` all give 0.99."""
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = 0.0
    if text.endswith("%") or number > 1:
        number = round(number / 100, 15)
    if not 0.5 <= number < 1:
        raise InputError(
            f"the confidence must be at least 50% and under 100%, not {value}: "
            "write it as 0.99, 99 or 99%"
        )
    return number
