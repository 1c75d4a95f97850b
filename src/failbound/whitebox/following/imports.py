"""The source files that an explored function could reach by its imports, even out of sight."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from failbound.whitebox.following.sources import Sources, in_standard_library, installed_as

_THIS_PACKAGE = f"{Path(__file__).parents[2]}/"
_IMPORT = re.compile(r"\bfrom\s+[\w.]+\s+import\s*\([^)]*\)|(?:\bfrom\s.*)?\bimport.*(?:\\\n.*)*")


def is_source(file: object) -> bool:
    """Whether it is a Python file that is neither the standard library's nor this package's."""
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    return not (in_standard_library(file) or file.startswith(_THIS_PACKAGE))


def module_name(file: str) -> str:
    return file.removesuffix("/__init__.py").rpartition("/")[2].removesuffix(".py")


def _file_of(name: str) -> str:
    module = sys.modules.get(name)
    return (type(module) is ModuleType and vars(module).get("__file__")) or ""


def reachable(roots: Iterable[str], sources: Sources) -> list[str]:
    """The roots, and each file that they import by name: the user's own, or their package's."""
    files = dict.fromkeys(filter(is_source, roots))
    packages = {"", *map(installed_as, files)}
    loaded: defaultdict[str, list[str]] = defaultdict(list)
    for name in list(sys.modules):
        loaded[name.rpartition(".")[2]].append(name)
    waiting = list(files)
    while waiting:
        file = waiting.pop()
        for word in set(re.findall(r"\w+", " ".join(_IMPORT.findall(sources.text(file))))):
            beside = Path(file).with_name(f"{word}.py")  # A function may import it later.
            own = [
                f
                for f in map(_file_of, loaded[word])
                if is_source(f) and installed_as(f) in packages
            ]
            new = [each for each in [*own, *[str(beside)] * beside.is_file()] if each not in files]
            files |= dict.fromkeys(new)
            waiting += new
    return list(files)
