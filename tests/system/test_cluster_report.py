"""The report and the interactive figure in a real browser, with the network off."""

import numpy as np
import pandas as pd

from corrlab import FlatMixture
from corrlab.cli import main
from corrlab.datasets import make_eric_sample
from corrlab.plotting import plot_clusters

FIGURE = "document.querySelector('.js-plotly-plot')"
EVIL = "<img src=x onerror=alert(1)>"


def test_the_report_draws_turns_and_keeps_text_as_text(visit, tmp_path):
    X, y = make_eric_sample(2, 80, n_noise=10, n_per_line=60)
    table = pd.DataFrame(X, columns=[EVIL, "$b$", "</script>"])
    table.assign(kind=np.where(y < 2, EVIL, "plane")).to_csv(tmp_path / "t.csv", index=False)
    assert main(["cluster", str(tmp_path / "t.csv"), "--out", str(tmp_path)]) == 0
    page = visit(tmp_path / "report.html")
    text = page.inner_text("body")
    for expected in (
        EVIL,
        "95% interval",
        "How the clusters nest",
        "Clusters by kind",
        "Rows in no cluster",
    ):
        assert expected in text
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 3 and 0 < min(widths) <= max(widths[1:-1]) < 420  # A panel fits a phone.

    figure = page.locator(".js-plotly-plot")
    before, box = figure.screenshot(), figure.bounding_box()
    eye = f"JSON.stringify({FIGURE}.layout.scene.camera.eye)"
    start = page.evaluate(eye)
    page.mouse.move(box["x"] + 300, box["y"] + 280)
    page.mouse.down()
    page.mouse.move(box["x"] + 420, box["y"] + 300, steps=4)
    page.mouse.up()
    page.wait_for_function(f"start => {eye} != start", arg=start)
    assert figure.screenshot() != before
    assert page.locator(".no-webgl").count() == 0


def test_a_figure_names_the_row_under_the_pointer_and_hides_a_cluster(visit, tmp_path):
    t = np.arange(20.0)
    table = pd.DataFrame({EVIL: np.r_[t, t], "y": np.r_[2 * t + 50, 30 - t]}, index=range(100, 140))
    plot_clusters(table, FlatMixture().fit(table), interactive=True).write_html(tmp_path / "f.html")
    page = visit(tmp_path / "f.html")
    assert page.locator(".point").count() == 40
    page.locator(".point").nth(5).hover(force=True)
    said = page.locator(".hovertext").text_content()
    assert "row 1" in said and f"{EVIL} = 5" in said
    page.locator(".legendtoggle").first.click()
    page.wait_for_function(f"{FIGURE}.data[0].visible == 'legendonly'")
    assert page.evaluate(f"{FIGURE}.data.map(trace => trace.visible != 'legendonly')") == [
        False,
        False,
        True,
        True,
    ]
