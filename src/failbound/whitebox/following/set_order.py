"""Whether code that ran at import went through a set, whose order differs between processes."""

import ast
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

from failbound.whitebox.following.constancy import name_of
from failbound.whitebox.symbolic.containers import SET_MAKERS

_IN_ORDER = {"list", "tuple", "iter", "enumerate", "zip", "map", "filter", "join", "extend"}
_IN_ORDER |= {"dict", "fromkeys", "deque", "chain", "reduce", "str", "combinations", "product"}
_BREAKING_TIES = {"sorted", "min", "max"}  # With a key, equal items stay in the set's order.


def shows_order(nodes: Sequence[ast.AST], names: Mapping[str, Any]) -> bool:
    """`nodes` are those of one statement, in the order of its source. `names` are its module's."""
    local: set[str | None] = set()

    def is_set(node: ast.AST | None) -> bool:
        match node:
            case None:
                return False
            case ast.Set() | ast.SetComp():
                return True
            case ast.Call(ast.Attribute(value, method)) if method in SET_MAKERS:
                return is_set(value)
            case ast.Call(function):
                return name_of(function) in ("set", "frozenset")
            case ast.BinOp(left, _, right):
                return is_set(left) or is_set(right)
        return name_of(node) in local or isinstance(named_by(node, names), set | frozenset)

    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign) and is_set(node.value):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            local |= set(map(name_of, targets)) - {None}
    return any(is_set(each) for node in nodes for each in _gone_through(node))


def _gone_through(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.For() | ast.comprehension():
            return [node.iter]
        case ast.Starred() | ast.Attribute(attr="pop") | ast.Assign(targets=[ast.Tuple()]):
            return [node.value]
        case ast.Call(function, arguments, keywords):
            keyed = name_of(function) in _BREAKING_TIES and any(k.arg == "key" for k in keywords)
            return arguments if keyed or name_of(function) in _IN_ORDER else []
    return []


def named_by(node: ast.AST, names: Mapping[str, Any]) -> Any:
    """The value of a global, or of a dotted name through modules. Else None."""
    if isinstance(node, ast.Attribute):
        module = named_by(node.value, names)
        return vars(module).get(node.attr) if isinstance(module, ModuleType) else None
    return names.get(node.id) if isinstance(node, ast.Name) else None
