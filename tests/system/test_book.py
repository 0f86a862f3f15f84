"""The book builds without a warning or a network, and works from disk."""

import importlib
import re
import subprocess
import sys
from urllib.parse import unquote

import pytest

from corrlab.batch._catalog import catalog
from tests.helpers import PATIENCE, ROOT
from tools.book import MODULES, main

OFFLINE = (
    "import runpy, socket; del socket.getaddrinfo; socket.socket.connect = None; "
    "runpy.run_module('tools.book', run_name='__main__')"
)
LABEL_PIXELS = 14  # the height of a figure's labels, at the size at which it was drawn
HINTS_ARE_RIGHT = """() => [...document.querySelectorAll(".picture")].every(
    (p) => p.scrollWidth > p.clientWidth
        == parseFloat(getComputedStyle(p, "::before").height) > 0)"""
#: For each picture that shows, its size on the slide as a share of the size at which it was drawn.
SCALES = """all => all.filter((i) => i.offsetWidth).map((i) => Math.min(i.offsetWidth,
    i.offsetHeight * i.naturalWidth / i.naturalHeight) / parseFloat(i.style.width))"""
FITS = """all => all.every((part) => part.getBoundingClientRect().bottom
    <= part.closest("section").getBoundingClientRect().bottom && part.scrollWidth <= innerWidth)"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("site") / "book"
    done = subprocess.run(
        [sys.executable, "-c", OFFLINE, out], timeout=PATIENCE, cwd=ROOT, capture_output=True
    )
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return out


def test_it_has_every_notebook_doc_and_public_name(book):
    front = (book / "index.html").read_text("utf-8")
    pages = [f"notebooks/{each.group}/{each.name}" for each in catalog()]
    pages += [f"docs/{path.stem}" for path in ROOT.glob("docs/*.md")]
    assert [page for page in pages if f'href="{page}.html"' not in front] == []
    for name in (f"corrlab.{module}".rstrip(".") for module in MODULES):
        page = (book / f"reference/{name}.html").read_text("utf-8")
        names = importlib.import_module(name).__all__
        assert [each for each in names if f'id="{name}.{each}"' not in page] == []
    assert 'id="corrlab.COPAC.predict"' in (
        page := (book / "reference/corrlab.html").read_text("utf-8")
    )
    assert "<strong>labels_</strong>" in page


def test_its_links_and_parts_are_on_disk(book):
    for page in book.rglob("*.html"):
        text = page.read_text("utf-8")
        assert str(ROOT) not in text
        for tag, link in re.findall(r'<(a|img|link|script) [^>]*?(?:href|src)="([^"#]+)', text):
            if not link.startswith("http" if tag == "a" else "data:"):
                assert (page.parent / unquote(link.split("?")[0])).is_file(), (page.name, link)


def move(slider):
    """By keyboard, and by pointer."""
    control, frames = slider.locator("input"), slider.locator("img").all()
    control.press("Home")
    for frame in frames[:2]:
        assert frame.is_visible() and slider.locator("img:visible").count() == 1
        assert frame.evaluate("image => image.naturalWidth") > 200
        assert slider.locator("output").inner_text() == frame.get_attribute("data-value")
        control.press("ArrowRight")
    control.click(position={"x": control.bounding_box()["width"] - 3, "y": 20})
    assert frames[-1].is_visible()


def test_formulas_figures_sliders_and_search_work_on_a_phone(book, visit):
    page, n_sliders = visit(book / "index.html", book), 0
    page.set_viewport_size({"width": 375, "height": 700})
    for path in [book / "notebooks/notation.html", *sorted(book.glob("notebooks/course/*.html"))]:
        assert "Run this cell" not in visit(path).content()
        page.evaluate("MathJax.startup.promise.then(() => null)")
        assert page.locator("mjx-container").count() == page.locator(".math").count() > 3
        assert page.locator("[data-mml-node=merror]").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path.name
        for image in page.locator("article img:visible").all():
            assert len(image.get_attribute("alt").split()) > 4
            drawn = float(re.search(r"width: (\d+)", image.get_attribute("style"))[1])
            assert LABEL_PIXELS * image.bounding_box()["width"] / drawn > 9.5, path.name
        page.wait_for_function(HINTS_ARE_RIGHT)
        for plot in page.locator(".js-plotly-plot").all():
            legend, tools = (plot.locator(part).bounding_box() for part in (".legend", ".modebar"))
            assert legend["y"] > tools["y"] + tools["height"], path.name
        assert (
            page.locator(".plotly-graph-div").count()
            == page.locator(".gl-container #scene").count()
        )
        for slider in page.locator(".slider").all():
            move(slider)
            n_sliders += 1
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("notebooks/course/*.ipynb"))
    assert n_sliders == len(re.findall(r"(explore|step_through)\(", code)) > 10

    visit(book / "search.html").locator(".sidebar-search").evaluate(
        "box => { box.value = 'reachability'; box.form.submit() }"
    )
    page.wait_for_selector("#search-results a[href*=lesson5_hico]")


@pytest.mark.parametrize("width", [1280, 1366])
def test_on_a_laptop_every_figure_shows_whole(book, visit, width):
    visit(book / "index.html", book).set_viewport_size({"width": width, "height": 720})
    for path in ("docs/results.html", "notebooks/papers/eric_higher_dims.html"):
        page = visit(book / path)
        excess = "all => all.map((part) => part.scrollWidth - part.clientWidth)"
        assert set(page.locator("html, .picture").evaluate_all(excess)) == {0}, path


def test_every_figure_has_alt_text_and_code_that_only_draws_is_folded(book):
    for page in book.rglob("*.html"):
        for image in re.findall(r'<img (?!src="_static/minus)[^>]*>', page.read_text("utf-8")):
            assert re.search(r'alt="\S+ \S+ \S+', image), (page.name, image)
    lesson = (book / "notebooks/course/lesson1_why.html").read_text("utf-8")
    folded = "".join(re.findall(r'(?s)<details class="admonition hide.*?</details>', lesson))
    code = re.sub("<[^>]*>", "", folded)
    assert "PCA of " in code and "eigvalsh" not in code and "summary" not in code


def test_the_slides_turn_without_a_network_and_give_no_answer_away(book, visit):
    page = visit(book / "index.html", book)
    page.set_viewport_size({"width": 1280, "height": 720})
    for lesson in catalog(["course"]):
        visit(book / f"_static/slides/{lesson.name}.html")
        page.evaluate("MathJax.startup.promise.then(() => null)")
        text = page.locator("body").inner_text()
        assert "Exercise" in text and "Solution" not in text and "\\(" not in text
        assert page.locator("mjx-container").count() and page.locator("img").count()
        heights = page.locator("section").evaluate_all("all => all.map(s => s.offsetHeight)")
        assert set(heights) == {720}, lesson.name
        assert page.locator("figure, table").evaluate_all(FITS), lesson.name
        assert LABEL_PIXELS * min(page.locator("img").evaluate_all(SCALES)) > 12, lesson.name
        for key, slide in (("ArrowRight", 1), ("Space", 2), ("ArrowLeft", 1)):
            page.keyboard.press(key)
            assert page.evaluate("scrollY") == 720 * slide


def test_the_keys_turn_the_slides_after_a_click_on_a_slider(book, visit):
    page = visit(book / "_static/slides/lesson4_copac.html", book)
    page.set_viewport_size({"width": 1280, "height": 720})
    slider = page.locator(".slider input").first
    slider.click()
    page.wait_for_function("document.activeElement == document.body")
    place, value = page.evaluate("scrollY"), slider.input_value()
    page.keyboard.press("ArrowRight")
    assert (page.evaluate("scrollY"), slider.input_value()) == (place + 720, value)


@pytest.mark.parametrize(
    ("lesson", "words"),
    [
        ("lesson1_why", ["k-means chooses centres"]),
        ("lesson4_copac", ["one_way = "]),
        ("lesson8_parameters", ["A result that looks too good", "leakage"]),
        ("lesson9_real_table", [f"Step {i}" for i in range(1, 8)]),
        ("lesson10_cash", ["erfc falls", "one such curve", "halves the fullest box"]),
    ],
)
def test_a_deck_has_what_its_later_slides_need(book, lesson, words):
    deck = (book / f"_static/slides/{lesson}.html").read_text("utf-8")
    assert [each for each in words if each not in deck] == []


def test_each_page_offers_its_notebook(book):
    for each in catalog():
        page = book / f"notebooks/{each.group}/{each.name}.html"
        (link,) = re.findall(r'<a href="([^"]+)" download', page.read_text("utf-8"))
        original = ROOT / "notebooks" / each.group / f"{each.name}.ipynb"
        assert (page.parent / link).read_text("utf-8") == original.read_text("utf-8")


def test_a_folder_of_other_things_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine", "utf-8")
    with pytest.raises(SystemExit, match="other than an earlier book"):
        main(tmp_path)
    assert (tmp_path / "thesis.tex").read_text("utf-8") == "mine"
