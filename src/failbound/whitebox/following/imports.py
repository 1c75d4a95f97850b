"""The source files that an explored function could reach by its imports, even out of sight."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
        words = set(re.findall(r"\w+", " ".join(_IMPORT.findall(sources.text(file)))))
        found = [_file_of(name) for word in words for name in loaded[word]]
        for folder in _folders(file):  # A function may import a module that is not yet loaded.
            found += _modules_in(folder, words)
        for each in found:
            if each not in files and is_source(each) and installed_as(each) in packages:
                files[each] = None
                waiting.append(each)
    return list(files)


def _folders(file: str) -> Iterator[Path]:
    """The file's folder, and each above it as far as the one that holds its package."""
    for folder in Path(file).parents:
        yield folder
        if not (folder / "__init__.py").is_file():
            return


def _modules_in(folder: Path, words: set[str]) -> Iterator[str]:
    """The files under the folder whose dotted names are made of the words."""
    for word in words:
        if (module := folder / f"{word}.py").is_file():
            yield str(module)
        elif (folder / word).is_dir():
            yield from _modules_in(folder / word, words | {"__init__"})
