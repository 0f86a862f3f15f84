import pytest

from tests.helpers import ROOT


def releases_with(file):
    found = sorted(path.parent for path in ROOT.glob(f"tests/released/[0-9]*/{file}"))
    assert found
    return pytest.mark.parametrize("release", found, ids=lambda path: path.name)


each_release = releases_with("interface.json")
