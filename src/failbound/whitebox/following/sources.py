"""The source of a function, and its code with hooks.

Source is trusted only if it compiles to the very code that the function runs.
"""

import __future__

import ast
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import CodeType
from typing import Any

from failbound.whitebox.following.rewrite import rewritten
from failbound.whitebox.symbolic.trail import Mark

CELLS = "<cells>.py"  # Stands for the file of a notebook.
_PACKAGES = {"site-packages", "dist-packages"}
_STANDARD = f"{Path(linecache.__file__).parent}/"


class Foreign(Exception):
    """Something that cannot be brought into the closed world. The message says why."""


@cache
def installed_as(file: str) -> str:
    """The installed package that holds the file. Empty if there is none."""
    parts = Path(file).parts
    return next((inner for outer, inner in pairwise(parts) if outer in _PACKAGES), "")


@cache
def in_standard_library(file: str) -> bool:
    return file.startswith(_STANDARD) and not installed_as(file)


def is_standard(module: str, file: str | None) -> bool:
    """Whether a module is the standard library's, and not one of the user's by the same name."""
    named = module.partition(".")[0] in sys.stdlib_module_names
    return named and (file is None or in_standard_library(file))


def file_of(names: Mapping[str, Any]) -> str:
    """Where the source of a module is. Empty for one that is built into Python."""
    return names.get("__file__") or ("" if is_standard(names.get("__name__", ""), None) else CELLS)


def _cells() -> Iterator[str]:
    """The sources that are only in memory, which is where a notebook keeps its cells."""
    for entry in list(linecache.cache.values()):
        if len(entry) == 4 and entry[1] is None:
            with suppress(SyntaxError, ValueError):  # Such a cell never ran.
                ast.parse(text := "".join(entry[2]))
                yield text


class Sources:
    """Each file is read once, and each of its statements is rewritten once."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._plain: dict[str, list[CodeType]] = {}
        self._hooked: dict[tuple[str, int], list[CodeType]] = {}

    def text(self, file: str) -> str:
        if file not in self._texts:
            linecache.checkcache(file)
            parts = (
                [f"{cell}\n" for cell in _cells()] if file == CELLS else linecache.getlines(file)
            )
            self._texts[file] = "".join(parts)
        return self._texts[file]

    def hooked(self, code: CodeType) -> CodeType:
        try:
            return self._find(code)
        except (SyntaxError, ValueError, RecursionError, StopIteration):
            raise Foreign(f"the source of {code.co_qualname} is missing or has changed") from None

    def _find(self, code: CodeType) -> CodeType:
        file, flags = code.co_filename, code.co_flags & __future__.annotations.compiler_flag
        tree = ast.parse(self.text(file))
        if file not in self._plain:
            self._plain[file] = _compiled(tree.body, file, flags)
        around = [
            each
            for each in tree.body
            if _first_line(each) <= code.co_firstlineno <= (each.end_lineno or 0)
        ]
        plain = _namesakes(self._plain[file], code)
        if code not in plain:  # A notebook compiles one statement at a time.
            plain = _namesakes(_compiled(around, file, flags), code)
        if "@pytest_ar" in code.co_names and len(plain) == 1:  # pytest rewrites its assertions.
            plain = [code]
        place = plain.index(code)
        key = (file, _first_line(around[0]))
        if key not in self._hooked:
            self._hooked[key] = _compiled([rewritten(each, file) for each in around], file, flags)
        hooked = _namesakes(self._hooked[key], code)
        if len(hooked) != len(plain) or hooked[place].co_freevars != code.co_freevars:
            raise ValueError("the rewritten code does not line up")
        if {"@step", "@stop"}.isdisjoint(hooked[place].co_names):
            raise ValueError("the code has no hooks")
        return hooked[place]


def marks_in(code: CodeType) -> set[Mark]:
    """The lines and branches of hooked code."""
    constants = [each for inner in _nested(code) for each in inner.co_consts]
    return {c for c in constants if type(c) is tuple and len(c) == 3 and c[0] == code.co_filename}


def _first_line(statement: ast.stmt) -> int:
    return min(each.lineno for each in [statement, *getattr(statement, "decorator_list", [])])


def _compiled(statements: list[ast.stmt], file: str, flags: int) -> list[CodeType]:
    module = compile(ast.Module(statements, []), file, "exec", flags, dont_inherit=True)
    return list(_nested(module))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _namesakes(codes: list[CodeType], code: CodeType) -> list[CodeType]:
    place = (code.co_qualname, code.co_firstlineno)
    return [each for each in codes if (each.co_qualname, each.co_firstlineno) == place]
