import gc
import os
import shutil

import matplotlib
import matplotlib.pyplot as plt
import nbformat
import pytest

from tests.batch.projects import WRITES
from tests.helpers import write_notebook

matplotlib.use("Agg")
os.environ["PYTHONIOENCODING"] = "utf-8"  # for the output of child processes
if "PYTEST_XDIST_WORKER" in os.environ:  # Libraries would warn in those too.
    os.environ.pop("PYTHONWARNDEFAULTENCODING", None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tests take the first seed of each test, and the whole suite takes all."""
    first = {}
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if seed is not None and first.setdefault((item.path, item.originalname), seed) != seed:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The libraries' own objects live for ever, so the garbage collector need not visit them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


@pytest.fixture
def browser():
    """Chromium, which can look up no host."""
    if not BROWSER:
        pytest.skip("the browser tests need Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    flags = [
        "--enable-unsafe-swiftshader",
        "--use-angle=swiftshader",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=BROWSER, args=flags) as launched,
    ):
        yield launched


@pytest.fixture
def visit(browser):
    """Open a file. Any error, dialog or request outside its folder fails the test."""
    faults, allowed = [], ("data:", "blob:")
    page = browser.new_context(offline=True, viewport={"width": 1000, "height": 800}).new_page()
    page.set_default_timeout(90_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on(
        "request",
        lambda r: r.url.startswith(allowed) or r.is_navigation_request() or faults.append(r.url),
    )

    def visit(path, folder=None):
        nonlocal allowed
        allowed += (folder.as_uri(),) if folder else ()
        page.goto(path.as_uri())
        if page.locator(".plotly-graph-div").count():
            page.wait_for_selector(".js-plotly-plot .legend")
            page.locator(".js-plotly-plot").first.scroll_into_view_if_needed()
        return page

    yield visit
    page.close()
    assert faults == []


@pytest.fixture
def sweep(tmp_path):
    """Arguments for a sweep whose notebook logs each start, and fails at x = 0."""
    book = write_notebook(
        tmp_path / "demo.ipynb",
        "x = 1\nseed = 0\ndata_path = None",
        f"print(x, seed, file=open({str(tmp_path / 'log')!r}, 'a'), flush=True)",
        "from corrlab.claims import Record, equal\n"
        "top = float(open(data_path).read()) if data_path else 1\n"
        "Record('demo', seed=seed).claim('inverse', 1, top / x, equal())",
    )

    def arguments(grid):
        (tmp_path / "grid.yaml").write_text(grid, "utf-8")
        return [
            "sweep",
            book,
            "--grid",
            str(tmp_path / "grid.yaml"),
            "--out",
            str(tmp_path / "out"),
        ]

    return arguments


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine/data").mkdir(parents=True)
    files = {"helper.py": "from inner import factor", "inner.py": "factor = 3", "data/in.txt": "in"}
    for name, content in (files | {"table.csv": "old", "other.csv": ""}).items():
        (tmp_path / "mine" / name).write_text(content, "utf-8")
    parameters = 'x = 1/3\noutput_path = "o.csv"\noutput_dir = "out"'
    book = nbformat.read(write_notebook(tmp_path / "mine/n.ipynb", parameters, WRITES), 4)
    book.metadata = {}
    nbformat.write(book, tmp_path / "mine/n.ipynb")
    return tmp_path / "mine"
