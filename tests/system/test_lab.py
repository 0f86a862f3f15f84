"""A lesson's sliders in a real JupyterLab, which the test starts on this computer."""

import json
import os
import secrets
import sys

import nbformat
import pytest

from tests.helpers import eventually, running

CELL = """import matplotlib.pyplot as plt
from corrlab.plotting import explore
explore(lambda n: plt.plot(range(n)), n=[2, 3, 4, 5, 6, 7])"""
NOTE = "Run this cell for sliders: n"
PICTURE = ".jp-OutputArea img:visible"


@pytest.fixture
def lab(tmp_path):
    """The address of a notebook with one slider."""
    pytest.importorskip("jupyterlab")
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    book.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(book, tmp_path / "lesson.ipynb")
    own = {f"JUPYTER_{part}_DIR": str(tmp_path / part) for part in ("CONFIG", "DATA", "RUNTIME")}
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",  # It must ask nobody for news or updates.
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with running(command, cwd=tmp_path, env=os.environ | own) as server:
        eventually(lambda: server.poll() is not None or any(tmp_path.glob("RUNTIME/*-open.html")))
        (about,) = tmp_path.glob("RUNTIME/jpserver-*.json")
        yield f"{json.loads(about.read_bytes())['url']}lab/tree/lesson.ipynb?token={token}"


def move_the_slider(page):
    from playwright.sync_api import expect

    page.wait_for_selector(".noUi-handle")
    expect(page.locator(PICTURE)).to_have_count(1)
    expect(page.get_by_text(NOTE)).to_be_hidden()
    before = page.locator(PICTURE).get_attribute("src")
    page.locator(".noUi-handle").press("ArrowRight")
    expect(page.locator(PICTURE)).not_to_have_attribute("src", before, timeout=30_000)
    assert page.locator(PICTURE).evaluate("i => i.decode().then(() => i.naturalWidth)") > 200


def asks_to_be_run(page):
    from playwright.sync_api import expect

    expect(page.get_by_text(NOTE)).to_be_visible(timeout=60_000)
    expect(page.locator(PICTURE)).to_have_count(1)
    expect(page.locator(".noUi-handle")).to_be_hidden()


def test_a_slider_works_after_a_reload_and_asks_to_be_run_after_a_restart(browser, lab):
    page = browser.new_page()
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-Cell .cm-content").press("Control+Enter")
    move_the_slider(page)
    with page.expect_response(lambda r: r.request.method == "PUT" and "contents" in r.url):
        page.keyboard.press("Control+s")
    page.reload()
    move_the_slider(page)

    page.get_by_title("Restart the kernel", exact=True).first.click()
    page.get_by_role("button", name="Confirm Kernel Restart").click()
    asks_to_be_run(page)
    page.get_by_text("| Idle").wait_for()
    page.reload()
    page.get_by_text("model not found").wait_for(state="attached")
    assert not page.get_by_text("model not found").is_visible()
    asks_to_be_run(page)
    page.locator(".jp-Cell .cm-content").first.press("Control+Enter")
    move_the_slider(page)
