"""The expressions of path conditions. They are immutable, hashable and picklable.

A term means what Python computes: integers have no limit, `//` and `%` floor, and each float
operation rounds. So float terms must never be rearranged: `(x + 1.0) - 1.0` is not `x`.
A path's condition is a tuple of terms that are all true.
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from failbound.profile.distributions import Distribution

Number: TypeAlias = int | float

COMPARISONS: Mapping[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
OPPOSITE |= {"in": "not in", "not in": "in"}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}

# Functions of the `math` module, from floats to a float. The last two take more than one.
FUNCTIONS = (
    *("sqrt", "cbrt", "exp", "expm1", "log", "log2", "log10", "log1p", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("atan2", "hypot"),
)

OPERATIONS: Mapping[str, Callable[..., Any]] = {
    **COMPARISONS,
    "in": lambda value, *members: value in members,  # The members are constants.
    "not in": lambda value, *members: value not in members,
    "not": operator.not_,  # Only around a comparison whose sides might be NaN.
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,  # Of an integer, only to a constant power above 1.
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "neg": operator.neg,
    "abs": abs,
    "float": float,
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "round": round,  # To a whole number, with halves to the even one.
    **{name: getattr(math, name) for name in FUNCTIONS},
}
_TO_INTEGER = {"floor", "ceil", "trunc", "round"}
_TO_FLOAT = {"/", "float", *FUNCTIONS}


@dataclass(frozen=True, eq=False, slots=True)
class Constant:
    """A number. 1 and 1.0 are different constants."""

    value: Number
    size = 1
    depth = 1

    @property
    def integer(self) -> bool:
        return isinstance(self.value, int)

    @property
    def variables(self) -> frozenset["Variable"]:
        return frozenset()

    def __eq__(self, other: object) -> bool:
        if type(other) is not Constant or type(self.value) is not type(other.value):
            return False
        return self.value == other.value if self.value else repr(self.value) == repr(other.value)

    def __hash__(self) -> int:
        return hash(self.value)


@dataclass(frozen=True, slots=True)
class Variable:
    """A random number, independent of every other variable.

    Its distribution is an `Integer`, `Uniform`, `Normal`, `Exponential` or `Named`, or a `Choice`
    of distinct numbers of one type. A variable with none is free: it has no probabilities.
    `labels` are the objects that the values 0, 1, ... stand for, as Python source.
    """

    name: str
    distribution: Distribution | None
    integer: bool
    labels: tuple[str, ...] = ()
    size = 1
    depth = 1

    @property
    def variables(self) -> frozenset["Variable"]:
        return frozenset((self,))

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True, eq=False, slots=True)
class Apply:
    """One of the `OPERATIONS` on terms. `size` and `depth` are those of its tree."""

    op: str
    args: tuple["Term", ...]
    integer: bool = field(init=False, repr=False)
    variables: frozenset[Variable] = field(init=False, repr=False)
    size: int = field(init=False, repr=False)
    depth: int = field(init=False, repr=False)
    _hash: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        integer, size, depth = self.op not in _TO_FLOAT, 1, 0
        variables: frozenset[Variable] = frozenset()
        for each in self.args:
            integer = integer and each.integer
            variables |= each.variables
            size += each.size
            depth = max(depth, each.depth)
        assign = object.__setattr__
        assign(self, "integer", integer or self.op in _TO_INTEGER)
        assign(self, "variables", variables)
        assign(self, "size", size)
        assign(self, "depth", depth + 1)
        assign(self, "_hash", hash((self.op, self.args)))

    def __eq__(self, other: object) -> bool:
        if type(other) is not Apply or self._hash != other._hash:
            return False
        return self.op == other.op and self.args == other.args

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Apply, (self.op, self.args)  # The hash of a text differs between processes.


Term: TypeAlias = Constant | Variable | Apply
Conditions: TypeAlias = tuple[Apply, ...]
Values: TypeAlias = Mapping[Variable, Number]


def apply(op: str, *args: Term | Number) -> Apply:
    """`Apply`, with plain numbers for constants."""
    return Apply(op, tuple(Constant(a) if isinstance(a, int | float) else a for a in args))


def evaluate(term: Term, values: Values) -> Any:
    """The term's value. It raises where Python does, as for a division by zero."""
    if not isinstance(term, Apply):
        return values[term] if isinstance(term, Variable) else term.value
    args = term.args
    if len(args) == 2:  # The usual case, at half the cost.
        return OPERATIONS[term.op](evaluate(args[0], values), evaluate(args[1], values))
    return OPERATIONS[term.op](*[evaluate(each, values) for each in args])


def holds(conditions: Iterable[Apply], values: Values) -> bool:
    """Whether all the conditions are true. One that cannot be computed is false."""
    try:
        return all(evaluate(each, values) for each in conditions)
    except (ArithmeticError, ValueError, TypeError):  # A root of a negative number is complex.
        return False


def variables_of(terms: Iterable[Term]) -> list[Variable]:
    """The variables in the terms, in the order of their names."""
    found = {variable for term in terms for variable in term.variables}
    return sorted(found, key=lambda variable: variable.name)
