"""A page as HTML: a document that loads nothing, or a cell for a notebook."""

import base64
import hashlib
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from failbound.report import numbers
from failbound.report.charts import bars, look
from failbound.report.charts.svg import as_svg
from failbound.report.page import BarChart, Chart, Page, Table
from failbound.report.text import printable, shortened
from failbound.version import __version__

MOST_ROWS = 1000
MOST_CASES = 100
FIRST_CASES = 5
_LONG_CELL = 24  # characters, past which a cell may be broken anywhere
_PHONE = 42  # characters of a table that fit across a phone


def document(page: Page) -> str:
    """One file, whose policy lets the browser apply its style sheet and do nothing else."""
    sheet = _style("report.css") + _style("document.css")
    digest = base64.b64encode(hashlib.sha256(sheet.encode()).digest()).decode()
    template = _templates().get_template("document.html")
    return template.render(page=page, sheet=Markup(sheet), digest=digest, version=__version__)


def cell(page: Page) -> str:
    """A fragment, whose style reaches nothing around it."""
    template = _templates().get_template("cell.html")
    return template.render(page=page, sheet=Markup(_style("report.css")))


def _style(name: str) -> str:
    return _templates().get_template(name).render()


def _drawings(chart: Chart) -> dict[str, Markup]:
    """One for each width of screen, since a drawing that is scaled down cannot be read."""
    return {"wide": Markup(as_svg(chart, look.WIDE)), "narrow": Markup(as_svg(chart, look.NARROW))}


def _caption(chart: Chart) -> str:
    if isinstance(chart, BarChart) and (shown := bars.labels_shown(chart)) < len(chart.labels):
        return f"The first {shown} of {len(chart.labels):,} are shown. {chart.note}".strip()
    return chart.note


def _too_wide_for_a_phone(table: Table) -> bool:
    """If so, its rows are stacked there. A number that is half hidden would read as another."""
    least = 0
    for index, (name, right) in enumerate(zip(table.columns, table.to_the_right, strict=True)):
        longest = min(max(len(row[index]) for row in table.rows[:MOST_ROWS]), _PHONE)
        cells = longest if right or longest <= _LONG_CELL else _LONG_CELL - 6
        least += 1 + max(cells, *map(len, name.split(" ")))
    return least > _PHONE


def _harmless(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("failbound.report"),
        autoescape=True,
        finalize=_harmless,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "caption": _caption,
        "counted": numbers.count,
        "drawings": _drawings,
        "kind": lambda block: type(block).__name__,
        "shortened": shortened,
    }
    templates.tests["too_wide_for_a_phone"] = _too_wide_for_a_phone
    templates.globals |= {
        "FIRST_CASES": FIRST_CASES,
        "LONG_CELL": _LONG_CELL,
        "MOST_CASES": MOST_CASES,
        "MOST_ROWS": MOST_ROWS,
    }
    return templates
