"""Functions that a study names as `module:function`, or that the Python API is handed."""

import hashlib
import sys
from collections.abc import AsyncGenerator, Callable, Coroutine, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

from failbound.errors import InputError, SetupError


@dataclass(frozen=True)
class Code:
    """A function of the user's. Nothing is imported until `load`, which workers call."""

    name: str
    folder: Path | None = None
    function: Callable[..., Any] | None = None

    @classmethod
    def of(cls, source: object, folder: Path | None = None) -> "Code":
        """From a function, or from its name and the folder where its module is looked for first."""
        if callable(source):
            name = getattr(source, "__qualname__", type(source).__qualname__)
            _send_by_value_if_need_be(home := str(getattr(source, "__module__", "")))
            return cls(f"{home}:{name}", function=source)
        module, _, function = str(source).partition(":")
        module = module.removeprefix("./").removesuffix(".py").replace("/", ".")
        if not isinstance(source, str) or not all(module.split(".") + function.split(".")):
            raise InputError(f'{source!r} does not name a function: write "module:function"')
        return cls(f"{module}:{function}", folder)

    def load(self) -> Callable[..., Any]:
        """Import the function."""
        if self.function is not None:
            return self.function
        module, _, attributes = self.name.partition(":")
        self._prefer_folder(module)
        try:
            found: object = reduce(getattr, attributes.split("."), import_module(module))
        except (Exception, SystemExit) as error:
            raise SetupError(
                f"cannot import {self.name}: {describe_error(error)}. "
                f"Check that it imports from the folder {self.folder or Path.cwd()}"
            ) from None
        if not callable(found):
            raise SetupError(f"{self.name} is a {type(found).__name__}; name a function instead")
        return found

    def describe(self) -> str:
        """The name, with a digest of the function or of its module, so that edits show."""
        if code := getattr(self.function, "__code__", None):
            constants = [c for c in code.co_consts if isinstance(c, int | float | str)]
            body = code.co_code + ascii((code.co_names, constants)).encode()
            return f"{self.name}@{hashlib.sha256(body).hexdigest()[:16]}"
        source = self._source(self.name.partition(":")[0])
        return f"{self.name}@{file_digest(source)}" if source else self.name

    def _source(self, module: str) -> Path | None:
        if self.folder is None:
            return None
        stem = self.folder.joinpath(*module.split("."))
        candidates = (stem / "__init__.py", stem.with_suffix(".py"))
        return next((path for path in candidates if path.is_file()), None)

    def _prefer_folder(self, module: str) -> None:
        """Make the folder's module win, also over one of that name from another study."""
        if self.folder is None:
            return
        if sys.path[:1] != [str(self.folder)]:
            sys.path.insert(0, str(self.folder))
        invalidate_caches()
        top = module.partition(".")[0]
        source = self._source(top)
        if source and getattr(sys.modules.get(top), "__file__", str(source)) != str(source):
            for name in [name for name in sys.modules if name.partition(".")[0] == top]:
                del sys.modules[name]


def _send_by_value_if_need_be(name: str) -> None:
    """A worker cannot import a module that was loaded from its path, as pytest loads some tests."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if name == "__main__" or file is None or not file.endswith(".py"):
        return
    stem = Path(file).resolve().with_suffix("")
    places = {Path(entry, *name.split(".")).resolve() for entry in sys.path}
    top = name.partition(".")[0]
    installed = any("editable" in repr(f).lower() and f.find_spec(top, None) for f in sys.meta_path)
    if not (installed or (stem.parent if stem.name == "__init__" else stem) in places):
        import cloudpickle

        cloudpickle.register_pickle_by_value(sys.modules[name])


def _is_lazy(kind: type) -> bool:
    """Whether a result of this type has yet to do its work, as a generator or a `map` has."""
    lazy = issubclass(kind, Iterator | Coroutine | AsyncGenerator)
    return lazy and kind.__module__ in ("builtins", "itertools")


is_lazy: Callable[[type], bool] = lru_cache(_is_lazy)  # It is asked at every demand.


def file_digest(path: Path) -> str:
    """A short digest of a file, the same for Windows and Unix line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def describe_error(error: BaseException) -> str:
    """An exception's type and message, even if the exception cannot say what it is."""
    try:
        message = str(error)
    except Exception:
        message = ""
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
