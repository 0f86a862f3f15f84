import numpy as np
import pytest

from corrlab.plotting._columns import clearest_columns


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_picture_has_the_users_own_columns():
    random = np.random.default_rng(0)
    X, labels = random.normal(size=(200, 6)), np.arange(200) % 2
    X[:, 4] = np.where(labels, X[:, 1] + 3, -X[:, 1] - 3)
    X[:, 4] -= X[:, 4].mean()
    assert 4 in clearest_columns(X, labels, 2) and len(clearest_columns(X, labels, 3)) == 3
