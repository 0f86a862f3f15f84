"""The field's real benchmarks, and the authors' own two files. data/README.md has the credit."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from corrlab._input.parameters import check_choice, check_int
from corrlab._reader.table import open_table
from corrlab._runtime.quiet import quiet
from corrlab.datasets._dataset import Dataset
from corrlab.datasets._downloads import Folder, fetched, names_in
from corrlab.datasets._files import TableWarning, read_dataset
from corrlab.models import derive_models

#: The folder of each kind of pair, and the dimension of its flats.
_ADELAIDE = {"objects": ("F", 3), "walls": ("H", 2)}
_FURTHER_WALLS = ("johnsona", "johnsonb", "unionhouse")  # Only the makers' download has these.
_MOTION_DIM = 3
_NO_MEMBER = "dancing_truth.mat"  # The makers' download has this 156th sequence, of five motions.


def fetch_hopkins155(
    n_components: int | None = 12,
    *,
    data_home: Folder = None,
    download_if_missing: bool = True,
    folder: Folder = None,
) -> dict[str, Dataset]:
    """Hopkins 155, by Tron and Vidal: points that were tracked through videos, by name.

    A row has one point's coordinates in all frames, and its label is the rigid body that it is on.
    Each body's rows lie near a flat of at most three dimensions. There is no noise. Sequences that
    are cut from one video share a `group`, of which there are 50.

    Parameters
    ----------
    n_components : int or None, default=12
        The rows are projected on so many singular vectors, without centring, as is usual.
    data_home : folder, optional
        The cache. By default it is that of the environment variable CORRLAB_DATA, or else a
        folder `corrlab` among your system's caches.
    download_if_missing : bool, default=True
        If False, a file that the cache lacks raises an OSError, and the network is not touched.
    folder : folder, optional
        Your own unpacked copy of the makers' download, which is then read in place of the cache.
    """
    if n_components is not None:
        check_int("n_components", n_components, 1)
    if folder is None:
        paths = fetched(names_in("hopkins155"), data_home, download_if_missing)
    else:
        paths = _own_files(folder, "*_truth.mat", lambda path: path.name != _NO_MEMBER)
    sets = {}
    for path in paths:
        tracks, labels = _read(path, "x", "s")
        X = tracks[:2].transpose(1, 2, 0).reshape(tracks.shape[1], -1)
        if n_components is not None:
            axes = np.linalg.svd(X, full_matrices=False)[2][:n_components]
            X = X @ (axes * np.where(axes[:, :1] < 0, -1, 1)).T  # The SVD leaves the signs open.
        name = path.name.removesuffix("_truth.mat")
        sets[name] = _dataset(X, labels, _MOTION_DIM, re.sub(r"_g\d\d$", "", name))
    return sets


def fetch_adelaide(
    kind: str = "objects",
    *,
    data_home: Folder = None,
    download_if_missing: bool = True,
    folder: Folder = None,
) -> dict[str, Dataset]:
    """AdelaideRMF, by Wong, Chin, Yu and Suter: points that were matched in two photographs.

    A row has a point's two coordinates in each, in pixels, and a false match is noise. With
    `kind="objects"`, 19 pairs show moving objects, whose rows lie near flats of three dimensions.
    With "walls", 16 pairs show buildings, whose walls give nearly planes. The other parameters
    are those of `fetch_hopkins155`.
    """
    check_choice("kind", kind, list(_ADELAIDE))
    letter, dim = _ADELAIDE[kind]
    names = names_in(f"adelaide/{letter}")
    if folder is None:
        paths = fetched(names, data_home, download_if_missing)
    else:
        stems = {Path(name).stem for name in names}.union(_FURTHER_WALLS * (kind == "walls"))
        paths = _own_files(folder, "*.mat", lambda p: p.stem in stems or p.parent.name == letter)
    pairs = {path.stem: _read(path, "data", "label") for path in paths}
    return {
        name: _dataset(points[[0, 1, 3, 4]].T, labels, dim, name)
        for name, (points, labels) in pairs.items()
    }


def fetch_el_nino(
    missing: str = "drop", *, data_home: Folder = None, download_if_missing: bool = True
) -> Dataset:
    """The HiCO paper's DS3: 782 readings of Pacific buoys in nine columns, labelled by buoy.

    A third of the rows have gaps. `missing` is "drop" to leave those out, or "mean" or "zero" to
    fill them. The other parameters are those of `fetch_hopkins155`.
    """
    (path,) = fetched(["authors/Elnino.csv"], data_home, download_if_missing)
    with quiet(TableWarning):  # of the gaps, and of a column of ids that the copy has added
        return read_dataset(path, "buoy", missing=missing, keep_label=True)


def fetch_copac_set(*, data_home: Folder = None, download_if_missing: bool = True) -> Dataset:
    """The COPAC paper's Figure 3, as its authors made it: two planes, three lines and noise.

    The parameters are those of `fetch_hopkins155`.
    """
    (path,) = fetched(["authors/copac-paper.txt"], data_home, download_if_missing)
    with quiet(TableWarning):  # of its comments
        data = read_dataset(path, open_table(path).rows.columns[-1])
    return data.with_true_models(scale="minmax")


def _own_files(folder: Any, pattern: str, is_wanted: Callable[[Path], bool]) -> list[Path]:
    found = (path for path in Path(folder).expanduser().rglob(pattern) if is_wanted(path))
    paths = sorted((path for path in found if path.name[0] != "."), key=lambda path: path.name)
    if not paths:
        raise FileNotFoundError(f"{folder} is no folder with such files as {pattern}. Unpack them.")
    return paths


def _read(path: Path, *names: str) -> list[Any]:
    try:
        content = loadmat(path, variable_names=names)
        return [content[name] for name in names]
    except Exception as error:  # A damaged file can raise nearly anything.
        wanted = " and ".join(names)
        raise ValueError(f"{path} is no MATLAB file with the variables {wanted}.") from error


def _dataset(X: Any, labels: Any, dim: int, group: str) -> Dataset:
    """The makers count from 1, and have 0 for noise."""
    X, labels = np.ascontiguousarray(X, dtype=float), labels.ravel().astype(int) - 1
    return Dataset(X, labels, derive_models(X, labels, dim=min(dim, X.shape[1])), group=group)
