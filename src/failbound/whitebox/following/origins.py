"""Whether a global was computed at import from something that may differ in the next process."""

import ast
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.util import resolve_name
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

from failbound.whitebox.following.constancy import FUNCTIONS, name_of
from failbound.whitebox.following.imports import is_source
from failbound.whitebox.following.library import FIXED, PURE_MODULES
from failbound.whitebox.following.sources import installed_as, is_standard

# A name, the module that it is looked up in, and whether it might be called.
Need: TypeAlias = tuple[str, Mapping[str, Any], bool]

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_FILLING_METHODS = {"append", "extend", "update", "add", "insert", "setdefault"}
_OUTSIDE = {"open", "input", "id", "hash", "eval", "exec", "__import__"}


def outside_source(
    name: str, names: Mapping[str, Any], tree: Callable[[str], ast.Module]
) -> str | None:
    """What the global's value came from, if that is outside the program. `tree` parses a file."""
    value, home = names.get(name), installed_as(names.get("__file__") or "")
    if name not in names or isinstance(value, ModuleType) or _is_outside(value, home):
        return None  # Each use of these is checked when it is made.
    if isinstance(value, FunctionType) and not value.__closure__:
        name, names = value.__name__, value.__globals__  # However it came here, it is code.
    seen: set[tuple[str, int, bool]] = set()
    waiting: list[Need] = [(name, names, False)]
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
            for statement in _makers(tree(file), name, names.get(name)):
                waiting += _needs(statement, name, names, called)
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


def _makers(module: ast.Module, name: str, value: Any) -> Iterator[ast.stmt]:
    """The statements that bind the name or fill in its value, or call a function that does."""
    is_code = isinstance(value, FunctionType | ModuleType)
    changes = isinstance(value, list | dict | set) or (hasattr(value, "__dict__") and not is_code)

    def writes(node: ast.AST) -> bool:
        match node:
            case ast.Global():
                return name in node.names
            case ast.Subscript() | ast.Attribute():
                stores = isinstance(node.ctx, ast.Store) or name_of(node) in _FILLING_METHODS
                return stores and name in _words(node.value)
            case ast.Expr(ast.Call()):  # As in random.shuffle(table).
                return changes and name in _words(node)
        return isinstance(node, ast.Name) and node.id in writers

    def is_writer(definition: ast.stmt) -> bool:
        concerned = not _words(definition).isdisjoint({name, *writers})
        return concerned and any(map(writes, ast.walk(definition)))

    writers = {"globals"}
    others = [] if is_code else [each for each in module.body if isinstance(each, _DEFINITIONS)]
    while found := list(filter(is_writer, others)):
        writers |= {each.name for each in found}
        others = [each for each in others if each not in found]
    for statement in module.body:
        if isinstance(statement, ast.If) and "__main__" in ast.unparse(statement.test):
            continue
        own = [statement] if isinstance(statement, _DEFINITIONS) else _eager(statement, False)
        if any(_binds(node, name) for node in own) or any(map(writes, _eager(statement, False))):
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


def _needs(statement: ast.stmt, name: str, names: Mapping[str, Any], called: bool) -> list[Need]:
    """The names that a statement reads."""
    needed: list[Need] = []
    for node in _eager(statement, called):
        if isinstance(node, ast.ImportFrom):
            from_name = "." * node.level + (node.module or "")
            module = _imported(from_name, names.get("__package__"))
            wanted = [each.name for each in node.names if name in (each.asname, each.name)]
            if node.names[0].name == "*" and hasattr(module, name):
                wanted = [name]
            needed += [(each, vars(module), called) for each in wanted if module]
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            needed.append((node.id, names, True))
        elif isinstance(node, ast.Attribute):
            module = names.get(name_of(node.value) or "")
            needed += [(node.attr, vars(module), True)] if isinstance(module, ModuleType) else []
    return needed


def _imported(name: str, package: str | None) -> ModuleType | None:
    return sys.modules.get(resolve_name(name, package) if package or name[0] != "." else name)
