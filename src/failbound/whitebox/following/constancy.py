"""Whether a global name has the same value on every demand, as far as the source shows.

A proof may rest on a global that no function can change. If one might, the proof stands only when
every path has been followed to its end and none did.
"""

import ast
import re
import sys
from functools import cached_property
from types import ModuleType
from typing import Any

from failbound.whitebox.following.imports import is_source, module_name, reachable
from failbound.whitebox.following.sources import Sources

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_DISPLAYS = (ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp)
_DYNAMIC = {"globals", "vars", "setattr", "delattr", "exec", "eval", "__dict__", "__globals__"}
_DYNAMIC |= {"__setattr__", "__code__", "__defaults__", "__kwdefaults__", "__bases__", "patch"}
_DYNAMIC_WORDS = rf"\b({'|'.join(sorted(_DYNAMIC))})\b"
_SETTINGS = ("setrecursionlimit", "set_int_max_str_digits")
_COMPUTED_IMPORT = re.compile(
    r"""\b(import_module\((?!["'][\w.]+["']\))|__import__|spec_from_file_location|run_path)"""
)
_THREADS = re.compile(r"(import|from)\s.*\b(threading|_thread|signal|concurrent|multiprocessing)\b")
_READING_METHODS = {"get", "keys", "values", "items", "index", "count", "copy"}
_READING_FUNCTIONS = {"len", "sorted", "min", "max", "sum", "enumerate", "zip", "reversed", "tuple"}
_READING_FUNCTIONS |= {"bisect", "bisect_left", "bisect_right", "list", "any", "all"}


class Constancy:
    """Reads the module that owns a name, and each that the explored functions can import."""

    def __init__(self, sources: Sources, roots: list[str]) -> None:
        self._sources = sources
        self._trees: dict[str, ast.Module] = {}
        self._acts_of: dict[str, set[str]] = {}
        self._parents: dict[ast.AST, ast.AST] = {}
        self._reachable = reachable(roots, sources)
        self._importers: dict[str, list[dict[str, Any]]] = {}

    def may_be_rebound(self, name: str, file: str, *, built_in: bool = False) -> bool:
        """Whether some function could give the global or class attribute another value."""
        users = [each for each in self._files(file, module_name(file)) if is_source(each)]
        storers = self._files(file, name)
        if built_in:
            storers = [each for each in storers if "builtins" in self._sources.text(each)]
        return (
            self._changes_unseen
            or self._does(file, f"global {name}", r"\bglobal\b")
            or any(self._does(each, f".{name}", rf"\.\s*{re.escape(name)}\b") for each in storers)
            or any(self._does(each, "anything", _DYNAMIC_WORDS) for each in users)
        )

    @cached_property
    def _changes_unseen(self) -> bool:
        """Whether the program runs code that is not read here, or resets the interpreter."""
        return any(
            _COMPUTED_IMPORT.search(self._sources.text(file))
            or any(self._does(file, name, name) for name in _SETTINGS)
            for file in self._reachable
        )

    def importers(self, file: str) -> list[dict[str, Any]]:
        """The names of each other loaded module that could write to the file's module."""
        if file not in self._importers:
            files = set(self._files(file, module_name(file))) - {file}
            loaded = [
                vars(m) for m in list(sys.modules.values()) if files and type(m) is ModuleType
            ]
            self._importers[file] = [names for names in loaded if names.get("__file__") in files]
        return self._importers[file]

    def is_concurrent(self, file: str) -> bool:
        """Whether some code might run between demands, or during one."""
        return any(_THREADS.search(self._sources.text(each)) for each in [file, *self._reachable])

    def has_nonlocal(self, name: str, file: str) -> bool:
        return self._does(file, f"nonlocal {name}", r"\bnonlocal\b")

    def is_only_read(self, name: str, file: str) -> bool:
        """Whether the name is bound to a display, and then only indexed, searched or iterated."""
        made = False
        for each in self._files(file, name):
            for node in ast.walk(self.tree(each)):
                self._parents |= dict.fromkeys(ast.iter_child_nodes(node), node)
                if isinstance(node, ast.alias) and node.name == name and node.asname:
                    return False
                if isinstance(node, ast.Call) and _gets_by_name(node, name):
                    return False
                if name_of(node) != name:
                    continue
                parent = self._parents[node]
                if _binds_a_display(parent, node):
                    made = True
                elif not self._reads(parent, node):
                    return False
        return made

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
            functions = [node for node in ast.walk(self.tree(file)) if isinstance(node, FUNCTIONS)]
            for node in (each for function in functions for each in ast.walk(function)):
                if isinstance(node, ast.Global | ast.Nonlocal):
                    acts |= {f"{type(node).__name__.lower()} {name}" for name in node.names}
                elif isinstance(node, ast.Attribute) and _is_stored(node):
                    acts.add(f".{node.attr}")
                if (name := name_of(node)) in _DYNAMIC:
                    acts.add("anything")
                elif name in _SETTINGS:
                    acts.add(name)
        return self._acts_of[file]

    def tree(self, file: str) -> ast.Module:
        if file not in self._trees:
            self._trees[file] = ast.parse(self._sources.text(file))
        return self._trees[file]

    def _in_function(self, node: ast.AST) -> bool:
        while node in self._parents and not isinstance(node, FUNCTIONS):
            node = self._parents[node]
        return isinstance(node, FUNCTIONS)

    def _reads(self, parent: ast.AST, node: ast.AST) -> bool:
        match parent:
            case ast.Subscript():
                return isinstance(parent.ctx, ast.Load) or not self._in_function(parent)
            case ast.Attribute():
                return parent.attr in _READING_METHODS
            case ast.Call():
                return _is_reading_call(parent)
            case ast.For() | ast.comprehension():
                return parent.iter is node
        return isinstance(parent, ast.Compare)


def name_of(node: ast.AST) -> str | None:
    return node.id if isinstance(node, ast.Name) else getattr(node, "attr", None)


def _is_reading_call(call: ast.Call) -> bool:
    """`min(a, b)` and `sum([], a)` give an argument back, and a method may do anything."""
    name = name_of(call.func)
    if isinstance(call.func, ast.Attribute) and name_of(call.func.value) != "bisect":
        return False
    return name in _READING_FUNCTIONS and not (name in ("min", "max", "sum") and call.args[1:])


def _gets_by_name(call: ast.Call, name: str) -> bool:
    return name_of(call.func) == "getattr" and name in (getattr(a, "value", "") for a in call.args)


def _is_stored(node: ast.Attribute) -> bool:
    return not isinstance(node.ctx, ast.Load) and name_of(node.value) != "self"


def _binds_a_display(parent: ast.AST, node: ast.AST) -> bool:
    alone = isinstance(parent, ast.Assign) and parent.targets == [node]
    return (alone or isinstance(parent, ast.AnnAssign)) and isinstance(parent.value, _DISPLAYS)  # type: ignore[attr-defined]
