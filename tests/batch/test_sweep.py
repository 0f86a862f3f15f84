import pytest

from corrlab.batch._catalog import find
from corrlab.batch._sweep import read_grid
from corrlab.cli import main
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("y: [1]", "'y' is not a parameter"),
        ("x: []", "no values"),
        ("x: [a]", "must be a number"),
        ("x: [1]\nx: [2]", "twice"),
        ("- 1", "must map"),
        ("x: [1", "Cannot read"),
    ],
)
def test_a_bad_grid(sweep, capsys, grid, message):
    assert main(sweep(grid)) == 2
    assert message in capsys.readouterr().err


def test_the_example_grid():
    settings = read_grid(ROOT / "examples/hico_ds1_grid.yaml", *find(["hico_ds1"]))
    assert len(settings) == 8
    assert settings[0]["jitter"] == 0.0003
