import pytest

from corrlab import datasets


def test_real_tables():
    wages = datasets.load_wages()
    assert (wages.eval("age - education - experience") == 6).value_counts().tolist() == [533, 1]
    assert datasets.load_wages(all_columns=True).to_numpy(float).shape == (534, 11)
    X, y = datasets.load_breast_cancer()
    assert (X.shape, (y == "malignant").sum()) == ((683, 9), 239)
    assert (datasets.load_breast_cancer("zero").X == 0).sum().tolist() == [0] * 5 + [16, 0, 0, 0]
    X, y = datasets.load_dystrophy()
    assert (X.shape, (y == "carrier").sum()) == ((194, 4), 67)
    assert datasets.load_pendigits().X.shape == (7494, 16)
    assert (datasets.load_whiteside().X.shape, datasets.load_crabs().X.shape) == ((56, 2), (200, 5))
    assert datasets.load_tao().X.shape == (565, 8)
    assert datasets.load_yeast(18).X.shape == (613, 18)


def test_wages_with_the_codes_of_statlib():
    words = datasets.load_wages(all_columns=True, coded=False)
    coded = datasets.load_wages(all_columns=True, codes="statlib")
    assert set(zip(words["ethnicity"], coded["ethnicity"], strict=True)) == {
        ("other", 1),
        ("hispanic", 2),
        ("cauc", 3),
    }
    assert coded.notna().all(axis=None)
    assert datasets.load_wages(all_columns=True)["ethnicity"].min() == 0
    with pytest.raises(ValueError, match="codes"):
        datasets.load_wages(codes="other")
