import pytest

from corrlab.datasets import open_table


@pytest.fixture
def table(tmp_path):
    def write_and_open(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_table(path, **options)

    return write_and_open
