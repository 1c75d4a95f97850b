"""Whether a global name has the same value on every demand, as far as the source shows.

A proof may rest on a global that no function can change. If one might, the proof stands only when
every path has been followed to its end and none did.
"""

import ast
import re
import sys
from collections.abc import Iterator, Mapping
from importlib.util import resolve_name
from types import FunctionType, ModuleType
from typing import Any

from failbound.whitebox.following.imports import is_source, module_name, reachable
from failbound.whitebox.following.library import FIXED, PURE_MODULES
from failbound.whitebox.following.sources import (
    Sources,
    installed_as,
    is_standard,
)

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_DISPLAYS = (ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp)
_DYNAMIC = {"globals", "vars", "setattr", "delattr", "exec", "eval", "__dict__", "__globals__"}
_DYNAMIC |= {"__setattr__", "__code__", "__defaults__", "__kwdefaults__", "__bases__", "patch"}
_DYNAMIC_WORDS = rf"\b({'|'.join(sorted(_DYNAMIC))})\b"
_THREADS = re.compile(r"(import|from)\s.*\b(threading|_thread|signal|concurrent|multiprocessing)\b")
_READING_METHODS = {"get", "keys", "values", "items", "index", "count", "copy"}
_READING_FUNCTIONS = {"len", "sorted", "min", "max", "sum", "enumerate", "zip", "reversed", "tuple"}
_READING_FUNCTIONS |= {"bisect", "bisect_left", "bisect_right", "list", "any", "all"}
_FILLING_METHODS = {"append", "extend", "update", "add", "insert", "setdefault"}
_OUTSIDE = {"open", "input", "id", "hash", "eval", "exec", "__import__"}


class Constancy:
    """Reads the module that owns a name, and each that the explored functions can import."""

    def __init__(self, sources: Sources, roots: list[str]) -> None:
        self._sources = sources
        self._trees: dict[str, ast.Module] = {}
        self._acts_of: dict[str, set[str]] = {}
        self._parents: dict[ast.AST, ast.AST] = {}
        self._reachable = reachable(roots, sources)

    def may_be_rebound(self, name: str, file: str, *, built_in: bool = False) -> bool:
        """Whether some function could give the global or class attribute another value."""
        users = [each for each in self._files(file, module_name(file)) if is_source(each)]
        storers = self._files(file, name)
        if built_in:
            storers = [each for each in storers if "builtins" in self._sources.text(each)]
        return (
            self._does(file, f"global {name}", r"\bglobal\b")
            or any(self._does(each, f".{name}", rf"\.\s*{re.escape(name)}\b") for each in storers)
            or any(self._does(each, "anything", _DYNAMIC_WORDS) for each in users)
        )

    def is_concurrent(self, file: str) -> bool:
        """Whether some code might run between demands, or during one."""
        return any(_THREADS.search(self._sources.text(each)) for each in [file, *self._reachable])

    def has_nonlocal(self, name: str, file: str) -> bool:
        return self._does(file, f"nonlocal {name}", r"\bnonlocal\b")

    def is_only_read(self, name: str, file: str) -> bool:
        """Whether the name is bound to a display, and then only indexed, searched or iterated."""
        made = False
        for each in self._files(file, name):
            for node in ast.walk(self._tree(each)):
                if isinstance(node, ast.alias) and node.name == name and node.asname:
                    return False
                if _name_of(node) != name:
                    continue
                parent = self._parents[node]
                if _binds_a_display(parent, node):
                    made = True
                elif not self._reads(parent, node):
                    return False
        return made

    def outside_source(self, name: str, names: Mapping[str, Any]) -> str | None:
        """What the name's value was computed from at import, if that may differ next time."""
        value, home = names.get(name), installed_as(names.get("__file__") or "")
        if name not in names or isinstance(value, ModuleType) or _is_outside(value, home):
            return None  # Each use of these is checked when it is made.
        if isinstance(value, FunctionType) and not value.__closure__:
            name, names = value.__name__, value.__globals__  # However it came here, it is code.
        seen: set[tuple[str, int, bool]] = set()
        waiting = [(name, names, False)]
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
                for statement in self._tree(file).body:
                    waiting += (
                        _needs(statement, name, names, called) if _affects(statement, name) else []
                    )
        return None

    def _files(self, owner: str, word: str) -> list[str]:
        """The owner, and the user's files that have the word in them."""
        pattern = re.compile(rf"\b{re.escape(word)}\b")
        mention = [each for each in self._reachable if pattern.search(self._sources.text(each))]
        return list(dict.fromkeys([owner, *mention]))

    def _does(self, file: str, act: str, sign: str) -> bool:
        """A file without the `sign` in its text need not be parsed."""
        return bool(re.search(sign, self._sources.text(file))) and act in self._acts(file)

    def _acts(self, file: str) -> set[str]:
        """What the file's functions could rebind: "global x", "nonlocal x", ".x" or "anything"."""
        if file not in self._acts_of:
            acts = self._acts_of[file] = set()
            functions = [
                node for node in ast.walk(self._tree(file)) if isinstance(node, _FUNCTIONS)
            ]
            for node in (each for function in functions for each in ast.walk(function)):
                if isinstance(node, ast.Global | ast.Nonlocal):
                    acts |= {f"{type(node).__name__.lower()} {name}" for name in node.names}
                elif isinstance(node, ast.Attribute) and _is_stored(node):
                    acts.add(f".{node.attr}")
                if _name_of(node) in _DYNAMIC:
                    acts.add("anything")
        return self._acts_of[file]

    def _tree(self, file: str) -> ast.Module:
        if file not in self._trees:
            tree = self._trees[file] = ast.parse(self._sources.text(file))
            self._parents |= {c: p for p in ast.walk(tree) for c in ast.iter_child_nodes(p)}
        return self._trees[file]

    def _in_function(self, node: ast.AST) -> bool:
        while node in self._parents and not isinstance(node, _FUNCTIONS):
            node = self._parents[node]
        return isinstance(node, _FUNCTIONS)

    def _reads(self, parent: ast.AST, node: ast.AST) -> bool:
        match parent:
            case ast.Subscript():
                return isinstance(parent.ctx, ast.Load) or not self._in_function(parent)
            case ast.Attribute():
                return parent.attr in _READING_METHODS
            case ast.Call():
                return _name_of(parent.func) in _READING_FUNCTIONS
            case ast.For() | ast.comprehension():
                return parent.iter is node
        return isinstance(parent, ast.Compare)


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


def _name_of(node: ast.AST) -> str | None:
    return node.id if isinstance(node, ast.Name) else getattr(node, "attr", None)


def _is_stored(node: ast.Attribute) -> bool:
    return not isinstance(node.ctx, ast.Load) and _name_of(node.value) != "self"


def _binds_a_display(parent: ast.AST, node: ast.AST) -> bool:
    alone = isinstance(parent, ast.Assign) and parent.targets == [node]
    return (alone or isinstance(parent, ast.AnnAssign)) and isinstance(parent.value, _DISPLAYS)  # type: ignore[attr-defined]


def _eager(node: ast.AST, bodies: bool) -> Iterator[ast.AST]:
    """The nodes that run with the statement. Function bodies do only if they might be called."""
    yield node
    for field, value in ast.iter_fields(node):
        skipped = field == "body" and isinstance(node, _FUNCTIONS) and not bodies
        if not skipped and field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _eager(child, bodies)


def _affects(statement: ast.stmt, name: str) -> bool:
    """Whether a statement of the module binds the name, or could fill in its value."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return statement.name == name
    if isinstance(statement, ast.If) and "__main__" in ast.unparse(statement.test):
        return False
    for node in _eager(statement, bodies=False):
        if isinstance(node, ast.alias) and name in (node.asname, node.name):
            return True
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            return True
        if isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store):
            return True
        if isinstance(node, ast.Subscript | ast.Attribute) and _fills(node, name):
            return True
    return False


def _fills(node: ast.Subscript | ast.Attribute, name: str) -> bool:
    writes = isinstance(node.ctx, ast.Store) or _name_of(node) in _FILLING_METHODS
    return writes and _name_of(node.value) == name


def _needs(
    statement: ast.stmt, name: str, names: Mapping[str, Any], called: bool
) -> list[tuple[str, Mapping[str, Any], bool]]:
    """The names that a statement reads, each with the module that it is looked up in."""
    needed: list[tuple[str, Mapping[str, Any], bool]] = []
    for node in _eager(statement, called):
        if isinstance(node, ast.ImportFrom):
            from_name = "." * node.level + (node.module or "")
            module = _imported(from_name, names.get("__package__"))
            wanted = [each.name for each in node.names if name in (each.asname, each.name)]
            needed += [(each, vars(module), called) for each in wanted if module]
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            needed.append((node.id, names, True))
        elif isinstance(node, ast.Attribute):
            module = names.get(_name_of(node.value) or "")
            needed += [(node.attr, vars(module), True)] if isinstance(module, ModuleType) else []
    return needed


def _imported(name: str, package: str | None) -> ModuleType | None:
    return sys.modules.get(resolve_name(name, package) if package or name[0] != "." else name)
