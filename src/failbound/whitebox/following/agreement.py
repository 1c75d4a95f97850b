"""Whether a result agrees with the reference's, for results with proxies in them.

It makes the decisions of `subjects.comparison`, and each path is replayed against that.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Mapping
from enum import Enum
from typing import Any

from failbound.whitebox.following.library import TWIN
from failbound.whitebox.following.twins import CONSTANTS
from failbound.whitebox.symbolic import maths
from failbound.whitebox.symbolic.containers import Unordered
from failbound.whitebox.symbolic.numbers import Numeric, as_real, is_integer
from failbound.whitebox.symbolic.proxy import Opaque
from failbound.whitebox.symbolic.rounded import Rounded
from failbound.whitebox.symbolic.texts import Text
from failbound.whitebox.symbolic.trail import stop

_COMPARED = (*CONSTANTS, Numeric, Text, Opaque, Unordered, Enum, dict, deque)


def agree(result: Any, expected: Any, tolerance: Mapping[str, float]) -> bool:
    if isinstance(result, Rounded) and isinstance(expected, Rounded):
        same = result.digits == expected.digits and result.source == expected.source
        limits = tolerance.get("rel_tol", 1e-9), tolerance.get("abs_tol", 0.0)
        return same or result.is_near(expected, *limits)
    if isinstance(result, Opaque) or isinstance(expected, Opaque):
        opaque = result if isinstance(result, Opaque) else expected
        return bool(result == expected) or opaque.settled()  # It may still be within the tolerance.
    a, b = as_real(result), as_real(expected)
    if a is not None and b is not None:
        return _numbers_agree(a, b, tolerance)
    for each in (result, expected):
        twin = TWIN in vars(type(each)) and not hasattr(type(each), "__array__")
        if not (twin or isinstance(each, (list, tuple, *_COMPARED))):
            stop(f"comparing a {type(each).__name__} with the reference is not followed")
    sequences = [isinstance(each, list | tuple) for each in (result, expected)]
    if any(sequences):
        alike = all(sequences) and len(result) == len(expected)
        return alike and all(agree(*pair, tolerance) for pair in zip(result, expected, strict=True))
    if isinstance(result, dict) and isinstance(expected, dict):
        alike = result.keys() == expected.keys()
        return alike and all(agree(result[key], expected[key], tolerance) for key in result)
    kind = vars(type(result)).get(TWIN)
    if kind and dataclasses.is_dataclass(kind) and type(result) is type(expected):
        names = [field.name for field in dataclasses.fields(kind) if field.compare]
        return all(agree(getattr(result, n), getattr(expected, n), tolerance) for n in names)
    return bool(result == expected)


def _numbers_agree(a: Any, b: Any, tolerance: Mapping[str, float]) -> bool:
    if is_integer(a) and is_integer(b):
        return bool(a == b)
    if isinstance(a, Numeric) and isinstance(b, Numeric) and a.term == b.term:
        return True
    if any(isinstance(each, float) and math.isnan(each) for each in (a, b)):
        return all(maths.call("isnan", each) for each in (a, b))
    return maths.is_close(a, b, **tolerance) or all(maths.call("isnan", each) for each in (a, b))
