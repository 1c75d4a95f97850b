"""Draw the README's picture from the starter study: python docs/bounds.py > docs/bounds.svg."""

import tempfile
from pathlib import Path

import failbound
from failbound.report.charts import look
from failbound.report.charts.svg import as_svg
from failbound.report.formats import as_page
from failbound.report.page import LineChart

# Tones that stand out against white and against near black, since the picture has no background.
MIDDLE_TONES = {look.INK: "#727b87", look.COLOURS[0]: "#2589cc", look.COLOURS[1]: "#c27d00"}


def picture() -> str:
    with tempfile.TemporaryDirectory() as folder:
        failbound.init(folder)
        result = failbound.run(Path(folder) / "study.toml", seed=1)
    chart = next(block for block in as_page(result).blocks if isinstance(block, LineChart))
    svg = as_svg(chart, look.WIDE)
    for colour, tone in MIDDLE_TONES.items():
        svg = svg.replace(colour, tone)
    return svg.replace("<svg ", f'<svg width="{look.WIDE}" ', 1)


if __name__ == "__main__":
    print(picture())
