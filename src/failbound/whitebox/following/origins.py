"""Whether a global was computed at import from something that may differ in the next process."""

import ast
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.util import resolve_name
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

from failbound.whitebox.following.constancy import FUNCTIONS, Constancy, name_of
from failbound.whitebox.following.imports import is_source
from failbound.whitebox.following.library import FIXED, PURE_MODULES
from failbound.whitebox.following.set_order import named_by, shows_order
from failbound.whitebox.following.sources import installed_as, is_standard

Names: TypeAlias = Mapping[str, Any]
# A name, the module that it is looked up in, and whether it might be called.
Need: TypeAlias = tuple[str, Names, bool]

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_FILLING_METHODS = {"append", "extend", "update", "add", "insert", "setdefault"}
_OUTSIDE = {"open", "input", "id", "hash", "eval", "exec", "__import__"}


def outside_source(name: str, names: Names, constancy: Constancy) -> str | None:
    """What the global's value came from, if that is outside the program."""
    value, home = names.get(name), installed_as(names.get("__file__") or "")
    if name not in names or _is_outside(value, home):
        return None  # Each use of these is checked when it is made.
    seen: set[tuple[str, int, bool]] = set()
    waiting: list[Need] = [(name, names, False)]
    if isinstance(value, FunctionType) and not value.__closure__:
        if not is_source(value.__globals__.get("__file__")):
            return None  # Python's own code is the same, however it came here.
        waiting.append((value.__name__, value.__globals__, False))
    while waiting:
        name, names, called = waiting.pop()
        file = names.get("__file__") or ""
        if _is_outside(names.get(name), home) or (name in _OUTSIDE and name not in names):
            return name
        if _is_foreign(module := names.get("__name__", ""), home):
            if f"{module}.{name}" not in FIXED:
                return f"{module}.{name}"
        elif is_source(file) and (name, id(names), called) not in seen:
            seen.add((name, id(names), called))
            for statement, scope in _makers(name, names, constancy):
                if shows_order(list(_eager(statement, called)), scope):
                    return "the order of a set"
                waiting += _needs(statement, name, scope, called)
    return None


def _is_foreign(module: str, home: str) -> bool:
    """Whether it is a library that may read the clock, files or the environment."""
    top = module.partition(".")[0]
    if top.lstrip("_") in PURE_MODULES or top in ("builtins", "failbound", "__future__"):
        return False
    file = getattr(sys.modules.get(top), "__file__", None)
    return is_standard(top, file) or installed_as(file or "") not in ("", home)


def _is_outside(value: Any, home: str) -> bool:
    """Whether it is such a library, or comes from one."""
    owner = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if not isinstance(owner, str):
        owner = type(getattr(value, "__self__", value)).__module__
    return _is_foreign(owner, home)


def _makers(name: str, owner: Names, constancy: Constancy) -> Iterator[tuple[ast.stmt, Names]]:
    """The statements that bind the name or fill in its value, or call a function that does."""
    writers = {"globals"}
    for names in (owner, *constancy.importers(owner["__file__"])):
        module = constancy.tree(names["__file__"])
        if names is owner or not _words(module).isdisjoint({name, *writers}):
            for statement in _makers_in(module, names, name, owner, writers):
                yield statement, names


def _makers_in(
    module: ast.Module, names: Names, name: str, owner: Names, writers: set[str]
) -> Iterator[ast.stmt]:
    """Those in one module. Its functions that write to the `owner`'s name join the `writers`."""
    value = owner.get(name)
    is_code = isinstance(value, FunctionType | ModuleType)
    changes = isinstance(value, list | dict | set) or (hasattr(value, "__dict__") and not is_code)

    def writes(node: ast.AST) -> bool:
        match node:
            case ast.Global():
                return name in node.names and names is owner
            case ast.Attribute(attr=attr) if (home := _module(node.value, names)) is not None:
                stored = attr == name and isinstance(node.ctx, ast.Store) and vars(home) is owner
                return stored or attr in writers
            case ast.Subscript() | ast.Attribute():
                stores = isinstance(node.ctx, ast.Store) or name_of(node) in _FILLING_METHODS
                return stores and name in _words(node.value)
            case ast.Expr(ast.Call()):  # As in random.shuffle(table).
                return changes and name in _words(node)
        return isinstance(node, ast.Name) and node.id in writers

    def is_writer(definition: ast.stmt) -> bool:
        concerned = not _words(definition).isdisjoint({name, *writers})
        return concerned and any(map(writes, ast.walk(definition)))

    others = [] if is_code else [each for each in module.body if isinstance(each, _DEFINITIONS)]
    while found := list(filter(is_writer, others)):
        writers |= {each.name for each in found}
        others = [each for each in others if each not in found]
    for statement in module.body:
        if isinstance(statement, ast.If) and "__main__" in ast.unparse(statement.test):
            continue
        own = [statement] if isinstance(statement, _DEFINITIONS) else _eager(statement, False)
        binds = names is owner and any(_binds(node, name) for node in own)
        if binds or any(map(writes, _eager(statement, False))):
            yield statement


def _binds(node: ast.AST, name: str) -> bool:
    match node:
        case ast.alias():
            return name in (node.asname, node.name) or node.name == "*"
        case ast.FunctionDef() | ast.ClassDef():
            return node.name == name
    return isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)


@cache
def _words(node: ast.AST) -> frozenset[str | None]:
    return frozenset(map(name_of, ast.walk(node)))


def _eager(node: ast.AST, bodies: bool) -> Iterator[ast.AST]:
    """The nodes that run with the statement. Function bodies do only if they might be called."""
    yield node
    for field, value in ast.iter_fields(node):
        skipped = field == "body" and isinstance(node, FUNCTIONS) and not bodies
        if not skipped and field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _eager(child, bodies)


def _needs(statement: ast.stmt, name: str, names: Names, called: bool) -> list[Need]:
    """The names that a statement reads."""
    needed: list[Need] = []
    local: dict[str, Any] = {}  # What its functions import.
    for node in _eager(statement, called):
        if isinstance(node, ast.Import):
            for each in node.names:
                top = each.name if each.asname else each.name.partition(".")[0]
                local[each.asname or top] = sys.modules.get(top)
        elif isinstance(node, ast.ImportFrom):
            from_name = "." * node.level + (node.module or "")
            module = _imported(from_name, names.get("__package__"))
            wanted = [each.name for each in node.names if name in (each.asname, each.name)]
            if node.names[0].name == "*" and hasattr(module, name):
                wanted = [name]
            if isinstance(statement, _DEFINITIONS) and module:
                wanted = [each.name for each in node.names]
                local |= {
                    each.asname or each.name: vars(module).get(each.name) for each in node.names
                }
            needed += [(each, vars(module), called) for each in wanted if module]
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            needed.append((node.id, local if node.id in local else names, True))
        elif isinstance(node, ast.Attribute):
            module = _module(node.value, local) or _module(node.value, names)
            needed += [(node.attr, vars(module), True)] if module else []
    return needed


def _module(node: ast.AST, names: Names) -> ModuleType | None:
    value = named_by(node, names)
    return value if isinstance(value, ModuleType) else None


def _imported(name: str, package: str | None) -> ModuleType | None:
    return sys.modules.get(resolve_name(name, package) if package or name[0] != "." else name)
