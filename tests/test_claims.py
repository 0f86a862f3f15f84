import json

import numpy as np
import pytest

from corrlab.claims import Record, above, at_least, below, equal, within


@pytest.mark.parametrize(
    ("paper", "ours", "rule", "verdict"),
    [
        (7, np.int64(7), equal(), "reproduced"),
        (7, 5, equal(), "partly"),
        (7, 3, equal(), "differs"),
        ("1-D", "2-D", equal(), "differs"),
        (1.0, [0.95, 0.91], within(), "reproduced"),
        (1.0, [0.95, 0.2], within(), "partly"),
        (1.0, [0.8, 0.75], within(), "partly"),
        (1.0, [0.95, np.nan], within(), "partly"),
        (1.0, np.nan, within(), "differs"),
        (0, 0, above(), "differs"),
        (0, 0, at_least(), "reproduced"),
        (2, 1, below(), "reproduced"),
    ],
)
def test_the_verdict_is_computed(tmp_path, paper, ours, rule, verdict):
    record = Record("demo", tmp_path)
    record.claim("a claim", paper, ours, rule)
    assert record.verdicts()["verdict"].tolist() == [verdict]


def test_stand_in_data_proves_nothing(tmp_path):
    Record("demo", tmp_path, seed=4, stand_in=True).claim("a claim", 2, [1, 3], equal())
    stored = json.loads((tmp_path / "demo/claims.json").read_text())
    (claim,) = stored["claims"]
    assert (claim["verdict"], claim["outcome"], claim["ours"]) == ("stand-in data", "partly", 2)
    assert (stored["seed"], stored["versions"]["numpy"]) == (4, np.__version__)


def test_quick_as_text_is_refused(tmp_path):
    with pytest.raises(ValueError, match="quick"):
        Record("demo", tmp_path, quick="false")
