from corrlab import metrics
from corrlab.datasets import make_flats
from corrlab.search import (
    SequentialRANSAC,
)


def test_sequential_ransac():
    data = make_flats([1, 1], 3, 80, 0.002, 30)
    assert metrics.scores(data, SequentialRANSAC(eps=0.01).fit(data.X))["ARI"] > 0.97
