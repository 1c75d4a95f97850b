"""A chart as an SVG element that can stand in any page."""

import hashlib
import io
import re
import threading
import warnings
from xml.etree import ElementTree

from matplotlib import style
from matplotlib.figure import Figure

from failbound.report.charts import bars, lines, look, spans
from failbound.report.page import BarChart, Chart, LineChart, SpanChart
from failbound.report.text import printable

_SETTINGS_IN_USE = threading.Lock()  # Matplotlib has one set of settings for all threads.
_FONTS = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


def as_svg(chart: Chart, width: int) -> str:
    """The same text for the same chart, whatever the user's Matplotlib settings are."""
    # The salt makes ids repeatable, and keeps those of two charts apart.
    salt = hashlib.sha256(ascii((chart, width)).encode()).hexdigest()
    drawing = io.StringIO()
    settings = {**look.SETTINGS, "svg.hashsalt": salt}
    with _SETTINGS_IN_USE, style.context(["default", settings]), warnings.catch_warnings():
        # The browser draws the text, so a glyph that Matplotlib's font lacks does no harm.
        warnings.simplefilter("ignore", UserWarning)
        _figure(chart, width).savefig(drawing, format="svg", transparent=True)
    return _inline(drawing.getvalue(), printable(chart.title))


def _figure(chart: Chart, width: int) -> Figure:
    match chart:
        case LineChart():
            return lines.draw(chart, width)
        case BarChart():
            return bars.draw(chart, width)
        case SpanChart():
            return spans.draw(chart, width)


def _inline(document: str, title: str) -> str:
    """Without what would reach the rest of a page or break its policy: styles, and common ids."""
    root = ElementTree.fromstring(document)
    used = set(re.findall(r'(?:url\(|href=")#(\w+)', document))
    for element in root.iter():
        element.tag = _local(element.tag)
        element[:] = [child for child in element if _local(child.tag) not in ("style", "metadata")]
        element.attrib = {_local(name): value for name, value in element.attrib.items()}
        for name, value in re.findall(r"([\w-]+): ([^;]+)", element.attrib.pop("style", "")):
            if not name.startswith(("font", "white-space")):
                element.set(name, value)
        if element.get("id") not in used:
            element.attrib.pop("id", None)
        element.tail = None
    root.attrib = {
        "xmlns": "http://www.w3.org/2000/svg",
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": title,
        "font-family": _FONTS,
        "font-size": str(look.FONT_SIZE),
        "stroke-linejoin": "round",
    }
    return ElementTree.tostring(root, encoding="unicode")


def _local(name: str) -> str:
    return name.rpartition("}")[2]
