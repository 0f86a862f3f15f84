"""Other people's files, which we may not ship: where they are, and the cache that holds them."""

import logging
import os
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from corrlab._runtime.progress import progress
from corrlab._storage.files import checksum

Folder = str | os.PathLike[str] | None

_HOST = "https://raw.githubusercontent.com"
#: By the start of a file's name in the cache: its repository, its commit and its path there.
_PLACES = {
    "hopkins155/": (
        "ChristosXeno/Evaluation-of-Geometric-Motion-Segmentation-Methods",
        "83c60f4c3edf81ded709228ac2a6ed38a414b71d",
        "Thesis Datasets/Hopkins155/{sequence}/{file}",
    ),
    "adelaide/": (
        "trungtpham/RCMSA",
        "0d5f3e3946015398b21e5e02c4fa541045a5a71b",
        "data/AdelaideRMF/{folder}/{file}",
    ),
    "authors/Elnino.csv": (
        "Netflix/Surus",
        "05659af43697f6dae5743fd0a1931c210757e1e7",
        "resources/examples/data/Elnino.csv",
    ),
    "authors/copac-paper.txt": (
        "elki-project/elki",
        "92fdb1bd3331ae3034182e8e75c658d000eb0cd0",
        "data/synthetic/COPAC-publication/data.txt",
    ),
}
_PATIENCE = 30  # seconds without an answer from the server


@cache
def _checksums() -> dict[str, str]:
    lines = files("corrlab.datasets").joinpath("registry.txt").read_text("utf-8").splitlines()
    return dict(line.split() for line in lines)


def names_in(folder: str) -> list[str]:
    return [name for name in _checksums() if name.startswith(f"{folder}/")]


def address(name: str) -> str:
    repository, commit, pattern = next(p for start, p in _PLACES.items() if name.startswith(start))
    own = PurePosixPath(name)
    sequence = own.name.removesuffix("_truth.mat")
    path = pattern.format(file=own.name, folder=own.parent.name, sequence=sequence)
    return f"{_HOST}/{repository}/{commit}/{quote(path)}"


def fetched(names: Sequence[str], data_home: Folder, download_if_missing: bool) -> list[Path]:
    """The paths of these files in the cache. Each has been checked by its SHA-256."""
    import pooch  # Not at the top: it loads slowly, and few programs need it.

    home = Path(data_home or os.environ.get("CORRLAB_DATA") or pooch.os_cache("corrlab"))
    paths = {name: home.expanduser() / name for name in names}
    missing = [name for name, path in paths.items() if not path.is_file()]
    for name, path in paths.items():
        if name not in missing and checksum(path) != _checksums()[name]:
            raise OSError(
                f"{path} has the wrong checksum, or cannot be read. Move it away or delete it, "
                "and it will be fetched anew."
            )
    if missing and not download_if_missing:
        raise FileNotFoundError(
            f"{paths[missing[0]]} is missing, and download_if_missing is False. If the files are "
            "elsewhere, give data_home or set CORRLAB_DATA."
        )
    level = pooch.get_logger().level
    pooch.get_logger().setLevel(logging.WARNING)  # It would announce each of 155 files.
    try:
        for name in progress(missing, "downloading", len(missing), bool(missing), patience=0):
            _download(name, paths[name])
    finally:
        pooch.get_logger().setLevel(level)
    return list(paths.values())


def _download(name: str, path: Path) -> None:
    """pooch writes to a temporary file, which gets its name only when it is whole and right."""
    import pooch
    from requests import exceptions

    url, downloader = address(name), pooch.HTTPDownloader(timeout=_PATIENCE)
    again = "The files that are complete are kept, so you can try again."
    try:
        pooch.retrieve(url, _checksums()[name], path.name, path.parent, downloader=downloader)
    except exceptions.HTTPError as error:
        raise OSError(f"The server refused the download: {error}") from None
    except exceptions.ChunkedEncodingError:
        raise OSError(f"The download of {url} was interrupted. {again}") from None
    except exceptions.RequestException as error:
        raise OSError(f"{url} cannot be reached. Is there a network? {again}") from error
    except OSError as error:
        raise OSError(
            f"The cache {path.parent} cannot be written ({error.strerror or 'no permission'}). "
            "Give data_home or set CORRLAB_DATA to another folder."
        ) from None
    except ValueError:
        raise OSError(
            f"The download of {url} has the wrong checksum, and was thrown away. The file there "
            "has changed, or was damaged on its way."
        ) from None
