"""Terms as Python source. With the inputs and `math` in scope, a condition can be evaluated."""

import math
from collections.abc import Iterable
from functools import lru_cache

from failbound.whitebox.terms import FUNCTIONS, Apply, Constant, Term, Variable

_POWER, _UNARY, _ATOM = 8, 7, 9
_BINDING = {"|": 2, "^": 3, "&": 4, "+": 5, "-": 5, "*": 6, "/": 6, "//": 6, "%": 6, "**": _POWER}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 1)
_IN_MATH = {*FUNCTIONS, "floor", "ceil", "trunc"}


def conjunction(conditions: Iterable[Apply]) -> str:
    """The conditions joined by `and`, with the two bounds of a variable as one range."""
    parts: list[str] = []
    last: Apply | None = None
    for each in conditions:
        if last and last.op[0] + each.op[0] == "><" and _bound_one_variable(last, each):
            low, name, high = _sides(last)[1], *_sides(each)
            parts[-1] = f"{low} {last.op.replace('>', '<')} {name} {each.op} {high}"
        else:
            parts.append(written(each))
        last = each
    return " and ".join(parts) or "True"


@lru_cache(maxsize=1 << 14)  # Paths share most of their conditions.
def written(term: Term, above: int = 0) -> str:
    """The term, in brackets if it binds less tightly than `above`."""
    text, binding = _written(term)
    return f"({text})" if binding < above else text


def _written(term: Term) -> tuple[str, int]:
    if isinstance(term, Variable):
        return term.name, _ATOM
    if isinstance(term, Constant):
        text = repr(term.value).replace("inf", "math.inf")
        return text, _UNARY if text[0] == "-" else _ATOM
    op, first = term.op, term.args[0]
    if op in ("in", "not in"):
        name, *members = _sides(term)
        return f"{name} {op} ({', '.join(members)}{',' * (len(members) == 1)})", 1
    if op == "not":
        return f"not {written(first, _ATOM)}", 0
    if op == "neg":
        return f"-{written(first, _UNARY)}", _UNARY
    if op not in _BINDING:
        return f"{'math.' * (op in _IN_MATH)}{op}({', '.join(map(written, term.args))})", _ATOM
    binding = _BINDING[op]
    if binding == 1:
        return f" {op} ".join(_sides(term)), 1
    left, right = _operands(term)
    return f"{written(left, binding + (op == '**'))} {op} {written(right, binding + 1)}", binding


def _operands(term: Apply) -> tuple[Term, Term]:
    """Without the conversion to a float that Python makes by itself."""
    left, right = term.args
    if isinstance(left, Apply) and left.op == "float":
        return left.args[0], right
    if isinstance(right, Apply) and right.op == "float":
        return left, right.args[0]
    return left, right


def _sides(comparison: Apply) -> list[str]:
    """A choice is shown by its labels, and a code point as a letter."""
    first, *others = comparison.args
    values = [int(each.value) for each in others if isinstance(each, Constant) and each.integer]
    if isinstance(first, Variable) and len(values) == len(others):
        if first.labels:
            return [first.name, *(first.labels[value] for value in values)]
        if first.name.startswith("ord(") and all(0 <= value <= 0x10FFFF for value in values):
            return [first.name[4:-1], *(repr(chr(value)) for value in values)]
    return [written(each, 2) for each in comparison.args]


def _bound_one_variable(low: Apply, high: Apply) -> bool:
    ends = (low.args[1], high.args[1])
    return low.args[0] == high.args[0] and all(
        isinstance(end, Constant) and abs(end.value) < math.inf for end in ends
    )
