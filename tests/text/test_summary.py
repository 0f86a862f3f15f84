import numpy as np
import pandas as pd

from corrlab import COPAC


def test_a_fitted_clusterer_shows_its_summary_in_a_notebook():
    table = pd.DataFrame({"<b>": np.arange(30.0), "$y": 2 * np.arange(30.0) + 1})
    shown = COPAC().fit(table)._repr_mimebundle_()["text/html"]
    assert "$y = 2 &lt;b&gt; + 1" in shown
    assert "95% interval" in shown and "orthogonal" in shown and "as given" in shown
    assert COPAC().fit(table)._repr_html_() == shown
    assert "95% interval" not in COPAC()._repr_mimebundle_()["text/html"]
