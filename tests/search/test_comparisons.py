from corrlab import COPAC
from corrlab.datasets import make_flats
from corrlab.search import (
    over_conditions,
)


def test_the_ceiling_and_predict_stand_beside_the_labels():
    def make(size, jitter, seed):
        return make_flats(["x2 = x1", "x2 = 1 - x1"], 2, size, jitter, 0, seed)

    table = over_conditions(COPAC(), make, [200], [0.001, 0.02], [0, 1])
    assert table.index.tolist() == [(0.001, "200"), (0.02, "200")]
    thin, thick = (row for _, row in table.iterrows())
    assert (
        thin["ARI"] < thin["ARI of predict"] <= thin["ceiling"]
        and thick["ceiling"] < 0.95 < thin["ceiling"]
    )
