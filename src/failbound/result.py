"""What every public function returns."""

import dataclasses
import math
from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar


class Result:
    """Base of the frozen dataclasses that hold results. Their fields are the JSON fields.

    `view` names the module of `failbound.report.views` that lays the result out. The report layer
    lies above this one, so it is loaded by name, and only when a result is shown.
    """

    view: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that is strict JSON: None for what is unbounded or undefined."""
        return dict(plain(self))

    def to_html(self) -> str:
        """The result as one self-contained page."""
        return str(import_module("failbound.report.formats").as_html(self))

    def to_markdown(self) -> str:
        """The result as a summary for a pull request."""
        return str(import_module("failbound.report.formats").as_markdown(self))

    def __str__(self) -> str:
        return str(import_module("failbound.report.formats").as_text(self))

    def _repr_html_(self) -> str:
        return str(import_module("failbound.report.formats").as_notebook_cell(self))


def plain(value: Any) -> Any:
    """`value` in the types of JSON. A dataclass loses its fields that start with an underscore."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else repr(value)
