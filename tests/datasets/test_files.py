import pytest

from corrlab.datasets import TableWarning, read_dataset


@pytest.mark.filterwarnings("error")
def test_the_label_column_is_not_said_to_be_left_out(tmp_path):
    rows = "".join(f"{i},{i * i},{'ab'[i % 2]},{'uvw'[i % 3]}\n" for i in range(9))
    (path := tmp_path / "t.csv").write_text(f"x,y,kind,note\n{rows}", "utf-8")
    with pytest.warns(TableWarning, match="note") as caught:
        assert set(read_dataset(path, "kind").labels) == {"a", "b"}
    assert "kind" not in str(caught[0].message)
