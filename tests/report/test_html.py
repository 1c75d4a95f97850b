"""Reports in a real browser."""

import matplotlib
import pytest

import failbound
from failbound.api.system import assess_system
from failbound.report import html
from failbound.report.page import BarChart, Case, Cases, Facts, Line, LineChart, Notes, Page, Table

DESK, PHONE = 1100, 360
MARKUP = '<b id="x">$a$&lt;</b>'
SCRIPT = "</svg></style><script>document.title='ran'</script><img src=missing.png>"


def starter(folder):
    failbound.init(folder)
    return failbound.run(folder / "study.toml", seed=1, workers=1, store=folder / "run.db")


def stored(examples, folder):
    failbound.run(examples / "growth/pool.csv", target=0.03, seed=1, store=folder / "run.db")
    return failbound.read_result(folder / "run.db", verify=True, profile_error=0.2)


def compared(examples, _):
    designs = ["operational", "stratified"]
    pool = examples / "growth/pool.csv"
    return failbound.compare(pool, designs=designs, budget=100, repeats=4, seed=1, workers=1)


def remaining(examples, _):
    found, phases = examples / "remaining/detections.csv", examples / "remaining/phases.csv"
    return failbound.remaining_bugs(found, phases=phases, target=0.002)


def system(*_):
    return assess_system(
        {
            "entry": "shop",
            "node": [{"name": "web", "availability": 0.9999}],
            "service": [
                {"name": "shop", "node": "web", "tests": 9000, "failures": 1, "calls": ["tax"]},
                {"name": "tax", "node": "web", "tests": 5000, "failures": 0},
            ],
        },
        target=0.005,
    )


# How each result is made, and a word that each of its plots must show.
REPORTS = {
    "run": (lambda _, folder: starter(folder), ["Target 0.005", "wholesale"]),
    "report": (stored, ["Target 0.03", "checkout"]),
    "estimate": (
        lambda examples, _: failbound.estimate(examples / "counts/release.csv", target=1e-3),
        ["Target 0.001", "payment"],
    ),
    "compare": (compared, ["Mean tests", "Mean squared error"]),
    "growth": (
        lambda examples, _: failbound.fit_growth(examples / "growth/gaps.csv", models="go"),
        ["Failures", "Failures per hour"],
    ),
    "remaining": (remaining, ["Reliability", "Target 0.002"]),
    "paths": (
        lambda examples, _: failbound.explore_paths(examples / "whitebox/collision/study.toml"),
        ["proved"],
    ),
    "system": (system, ["service tax"]),
}


@pytest.mark.parametrize("command", REPORTS)
def test_a_report_shows_its_claim_and_plots_on_any_screen(command, view, examples, tmp_path):
    make, words = REPORTS[command]
    result = make(examples, tmp_path)
    tab = view(result.to_html())
    assert tab.page.inner_text(".claim") == str(result).splitlines()[0]
    for width in (DESK, PHONE):
        tab.resize(width)
        assert set(words) <= {word for plot in tab.plots.values() for word in plot}
        assert len(tab.plots) == tab.page.locator("figure").count() >= len(words)
        assert tab.flaws == []
    assert (tab.complaints, tab.requests) == ([], [])


def test_the_checks_notice_an_error_a_request_and_a_page_that_is_too_wide(view):
    tab = view("<img src=missing.png><script>console.error('no')</script><pre>" + "w" * 999)
    assert "no" in tab.complaints
    assert tab.requests[0].endswith("/missing.png")
    assert tab.flaws[0].startswith("too wide")


def test_markup_in_a_subdomain_an_id_or_an_error_shows_as_text(view, write):
    write("rude.py", f"def answer(word):\n    raise ValueError({SCRIPT!r})")
    subdomains = "".join(
        f"[[subdomain]]\nname = '{name}'\nprobability = 0.5\ninputs.word.choice = ['<i>']\n"
        for name in (MARKUP, "plain")
    )
    study = write("study.toml", f'[subject]\nfunction = "rude:answer"\n{subdomains}')
    tab = view(failbound.run(study, design="stratified", budget=4, seed=1, workers=1).to_html())
    assert MARKUP in tab.page.locator("td").all_inner_texts()
    assert MARKUP in tab.plots["Use, tests and risk by subdomain"]
    assert f"{MARKUP}:0 word='<i>'" in tab.text
    assert tab.text.count(f"ValueError: {SCRIPT}") == 4
    assert tab.page.locator("b, i, img, script").count() == 0
    assert (tab.complaints, tab.requests) == ([], [])


def test_markup_shows_as_text_in_every_part_of_a_page(view):
    text, line = MARKUP, Line(MARKUP, [1, 2], [1, 2])
    blocks = [
        Facts(text, [(text, text)]),
        Notes(text, [text]),
        Table(text, [text] * 3, [[text] * 3], note=text),
        Cases(text, [Case(text, text, text)], 1),
        LineChart(text, text, text, [line, line], [(text, 1)], [(text, 1)], note=text),
        BarChart(text, text, [text], [(text, [1]), (text, [2])]),
    ]
    tab = view(html.document(Page(f"</title>{text}", SCRIPT, blocks, text, source=text)))
    assert tab.page.title() == f"</title>{text}: {text}"
    assert tab.page.locator("b, img, script").count() == 0
    assert tab.text.count(text) == 22 + 6 + 4  # outside the plots, and in each of the two
    assert (tab.complaints, tab.requests) == ([], [])


def test_the_policy_would_stop_markup_that_got_through(view):
    page = html.document(Page("Title", "Claim.", []))
    tab = view(page.replace("Claim.", "<script>document.title='ran'</script>"))
    assert tab.page.title() == "Title"
    assert "Content Security Policy" in tab.complaints[0]


def test_a_million_demands_in_a_thousand_subdomains_make_a_small_readable_page(view, write):
    write(
        "big.py",
        "def parity(x):\n    return x % 500 != 0\ndef check(result, x):\n    return result",
    )
    subdomains = "".join(
        f'[[subdomain]]\nname = "customers of region {n}, by telephone"\nprobability = 0.001\n'
        "inputs.x = { int = [1, 1000000] }\n"
        for n in range(1000)
    )
    subject = '[subject]\nfunction = "big:parity"\ncheck = "big:check"\nvectorized = true\n'
    study = write("study.toml", subject + subdomains)
    result = failbound.run(study, budget=10**6, design="operational", seed=1, workers=1)
    assert (result.tests, len(result.subdomains)) == (10**6, 1000)
    assert result.failures > 1000

    page = result.to_html()
    tab = view(page)
    assert len(page.encode()) < 2_000_000
    assert tab.page.locator("tbody tr").count() == 1000
    assert tab.page.locator("tbody tr:visible").count() == 10
    assert tab.page.evaluate("document.body.scrollHeight") < 4000
    for width in (DESK, PHONE):
        tab.resize(width)
        assert tab.flaws == []
    assert len(result.to_markdown()) < 5000


def test_a_printed_report_has_a_place_to_sign(view):
    tab = view(failbound.estimate(tests=3000, failures=0, target=1e-3).to_html())
    assert "Signature" not in tab.text
    tab.page.emulate_media(media="print")
    assert "Signature" in tab.text
    assert tab.page.pdf(format="A4").count(b"/Type /Page\n") == 1


def test_a_notebook_cell_leaves_the_notebook_as_it_was(view, examples):
    around = (
        '<div id="around"><h1>A</h1><p class="note">b</p><code>c</code><table><tr><td class="r">'
        '</table><svg><path d="M0 0L9 9"/></svg></div>'
    )
    styles = """() => [...document.querySelectorAll("body, #around *")].map(each => {
        const style = getComputedStyle(each);
        return [...style].filter(key => !/size|height|origin/.test(key) || key == "font-size")
            .map(key => style.getPropertyValue(key)).join();
    })"""
    cell = failbound.estimate(examples / "counts/release.csv")._repr_html_()
    alone = view(around).page.evaluate(styles)
    tab = view(around + cell)
    assert tab.page.evaluate(styles) == alone
    assert (
        tab.page.locator(".failbound svg:visible").count() == tab.page.locator("figure").count() > 0
    )


def test_a_result_gives_the_same_bytes_whatever_the_settings_of_matplotlib(cli, tmp_path):
    result = failbound.estimate(tests=500, failures=1)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "axes.grid": True}):
        settings, page = dict(matplotlib.rcParams.find_all("^(?!backend)")), result.to_html()
        assert dict(matplotlib.rcParams.find_all("^(?!backend)")) == settings
    cli("estimate", "--tests", 500, "--failures", 1, "--html", "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
