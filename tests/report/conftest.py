import shutil
from dataclasses import dataclass, field

import pytest

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser_page():
    """One offline page for all tests, since each new one costs a second."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(offline=True)
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@dataclass
class Tab:
    """A page in the browser, with all that it logged and all else that it asked for."""

    page: object
    complaints: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": 800})

    @property
    def text(self):
        return self.page.inner_text("body")

    @property
    def plots(self):
        """The words in each visible plot, by its title."""
        plots = self.page.locator("svg:visible").all()
        return {p.get_attribute("aria-label"): p.locator("text").all_text_contents() for p in plots}

    @property
    def flaws(self):
        """What a reader would have to scroll sideways for, or could not read."""
        return self.page.evaluate(_FLAWS)


_FLAWS = """() => {
  const flaws = [];
  for (const box of [document.documentElement, ...document.querySelectorAll(".scroll")])
    if (box.scrollWidth > box.clientWidth + 1)
      flaws.push("too wide: " + box.innerText.slice(0, 60));
  for (const text of document.querySelectorAll("svg text")) {
    const own = text.getBoundingClientRect(), plot = text.ownerSVGElement.getBoundingClientRect();
    if (!plot.width) continue;
    const scale = plot.width / text.ownerSVGElement.viewBox.baseVal.width;
    if (scale * parseFloat(getComputedStyle(text).fontSize) < 11)
      flaws.push("tiny: " + text.textContent);
    if (own.left < plot.left - 2 || own.right > plot.right + 2 || own.top < plot.top - 2)
      flaws.push("cut off: " + text.textContent);
  }
  return flaws;
}"""


@pytest.fixture
def view(browser_page, tmp_path):
    """Write HTML to a file, and open it in place of the last."""
    tab, path = Tab(browser_page), tmp_path / "report.html"
    listeners = {
        "console": lambda message: tab.complaints.append(message.text),
        "pageerror": lambda error: tab.complaints.append(str(error)),
        "request": lambda request: tab.requests.append(request.url),
    }

    def view(html):
        path.write_text(html, encoding="utf-8")
        tab.page.goto(path.as_uri())
        tab.requests.remove(path.as_uri())
        return tab

    tab.resize(1100)
    tab.page.emulate_media(media="screen")
    for event, listener in listeners.items():
        tab.page.on(event, listener)
    yield view
    for event, listener in listeners.items():
        tab.page.remove_listener(event, listener)
