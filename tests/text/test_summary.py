import numpy as np
import pandas as pd

from corrlab import COPAC, FlatMixture


def test_a_fitted_clusterer_shows_its_summary_in_a_notebook():
    table = pd.DataFrame({"<b>": np.arange(30.0), "$y": 2 * np.arange(30.0) + 1})
    shown = COPAC().fit(table)._repr_mimebundle_()["text/html"]
    assert "$y = 2 &lt;b&gt; + 1" in shown
    assert "95% interval" in shown and "orthogonal" in shown and "as given" in shown
    assert COPAC().fit(table)._repr_html_() == shown
    assert "95% interval" not in COPAC()._repr_mimebundle_()["text/html"]


def test_the_printed_numbers_stand_beside_those_of_the_full_fit():
    random = np.random.default_rng(1)
    x = random.uniform(8, 22, 60)
    table = pd.DataFrame({"FL": x, "RW": 0.8 * x}) + random.normal(0, 0.5, (60, 2))
    fitted = FlatMixture(n_clusters=1).fit(table)
    slope, intercept = fitted.models_[0].coefficient_table(printed=True)["printed"]
    assert fitted.models_[0].equations(solved=True) == [f"RW = {slope:g} FL"] and intercept == 0
    shown = fitted._repr_html_()
    assert f"<td>FL</td><td>{slope:g}</td>" in shown
    assert "<td>intercept</td><td>left out</td>" in shown and "fitted again without it" in shown
