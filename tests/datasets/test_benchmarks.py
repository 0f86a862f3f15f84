"""The fetchers, against a server of the test's own, with made-up files in the makers' forms."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import numpy as np
import pytest
from scipy.io import savemat

from corrlab import datasets
from corrlab.datasets import _downloads, fetch_adelaide, fetch_hopkins155

RANDOM = np.random.default_rng(0)
TRACKS, PAIRS = RANDOM.normal(size=(3, 40, 8)), RANDOM.normal(size=(6, 30))


def matlab(**variables):
    savemat(content := io.BytesIO(), variables)
    return content.getvalue()


VIDEO = matlab(x=TRACKS, s=np.repeat([[1], [2]], 20, axis=0).astype(np.uint8))
PHOTOS = matlab(data=PAIRS, label=np.repeat([0, 1, 2], 10).astype(np.uint8))
READINGS = "buoy_day_ID,buoy,wind\n" + "".join(
    f"{i + 1},{i // 5},{RANDOM.random() if i else ''}\n" for i in range(30)
)
POINTS = "### made up\n" + "".join(
    f"{x} {y} {['e1', 'noise'][i % 2]}\n" for i, (x, y) in enumerate(RANDOM.random((20, 2)))
)
FILES = {
    **{f"hopkins155/{name}_truth.mat": VIDEO for name in ("cars", "cars_g12", "cars_07")},
    "adelaide/F/book.mat": PHOTOS,
    "adelaide/H/hall.mat": PHOTOS,
    "authors/Elnino.csv": READINGS.encode(),
    "authors/copac-paper.txt": POINTS.encode(),
}


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Its `fault` befalls every request but the first."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            fault, content = server.fault if server.asked else None, by_path[self.path]
            server.asked.append(self.path)
            self.send_response(404 if fault == "gone" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:99], "other": content[::-1]}.get(fault, content))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.fault = [], None
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
        monkeypatch.setattr(_downloads, "_HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(_downloads, "_checksums", lambda: sums)
        monkeypatch.setenv("CORRLAB_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        by_path = {urlsplit(_downloads.address(name)).path: FILES[name] for name in FILES}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_the_videos_are_fetched_once_and_projected(server, capsys):
    sets = fetch_hopkins155()
    assert "downloading" in capsys.readouterr().err
    assert [each.group for each in sets.values()] == ["cars", "cars", "cars_07"]
    whole = fetch_hopkins155(None, download_if_missing=False)["cars"]
    assert len(server.asked) == 3 and server.asked[0].endswith(
        "%20Datasets/Hopkins155/cars/cars_truth.mat"
    )
    assert np.array_equal(whole.X[5, :4], TRACKS[:2, 5, :2].T.ravel()) and set(whole.labels) == {
        0,
        1,
    }
    singular = np.linalg.svd(whole.X, compute_uv=False)[:12]
    assert np.linalg.norm(sets["cars"].X, axis=0) == pytest.approx(singular)


def test_the_other_files(server):
    objects, walls = fetch_adelaide("objects"), fetch_adelaide("walls")
    assert np.array_equal(objects["book"].X, PAIRS[[0, 1, 3, 4]].T) and list(walls) == ["hall"]
    assert set(walls["hall"].labels) == {-1, 0, 1} and walls["hall"].models[0].dim == 2
    assert [datasets.fetch_el_nino(how).X.shape for how in ("drop", "zero")] == [(29, 2), (30, 2)]
    assert set(datasets.fetch_copac_set().labels) == {-1, 0}


def test_nothing_is_asked_for_unless_allowed(server, tmp_path):
    with pytest.raises(OSError, match="download_if_missing is False"):
        fetch_hopkins155(download_if_missing=False)
    assert server.asked == files_in(tmp_path) == []


@pytest.mark.parametrize(
    ("fault", "message"), [("cut", "interrupted"), ("other", "wrong checksum"), ("gone", "404")]
)
def test_a_bad_download_leaves_no_half_file_and_can_go_on(server, tmp_path, fault, message):
    server.fault = fault
    with pytest.raises(OSError, match=message):
        fetch_hopkins155()
    assert files_in(tmp_path) == ["cars_truth.mat"]
    server.fault = None
    assert len(fetch_hopkins155()) == 3 and len(server.asked) == 4


def test_no_network(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="Is there a network"):
        fetch_adelaide()
    assert files_in(tmp_path) == []


def test_a_cache_that_cannot_be_written(server, tmp_path, monkeypatch):
    def refuse(*_, **__):  # A folder's mode would not stop the superuser.
        raise PermissionError(13, "Permission denied")

    (tmp_path / "cache/adelaide/F").mkdir(parents=True)
    monkeypatch.setattr("tempfile.NamedTemporaryFile", refuse)
    with pytest.raises(OSError, match=r"cannot be written.*CORRLAB_DATA"):
        fetch_adelaide()
    assert files_in(tmp_path) == []


def test_a_changed_file_in_the_cache_is_refused_and_left(server, tmp_path):
    fetch_adelaide(data_home=tmp_path)
    (file := tmp_path / "adelaide/F/book.mat").write_bytes(b"mine")
    with pytest.raises(OSError, match="wrong checksum"):
        fetch_adelaide(data_home=tmp_path)
    assert file.read_bytes() == b"mine"


def test_the_makers_own_download(server, tmp_path):
    for name in ("arm", "dancing"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}_truth.mat").write_bytes(VIDEO)
    for name in ("book", "hall", "johnsona"):
        (tmp_path / f"{name}.mat").write_bytes(PHOTOS)
    assert list(fetch_hopkins155(folder=tmp_path)) == ["arm"]
    assert (
        list(fetch_adelaide("walls", folder=tmp_path)) == ["hall", "johnsona"] and not server.asked
    )
    (tmp_path / "book.mat").write_bytes(VIDEO)
    with pytest.raises(ValueError, match="variables data and label"):
        fetch_adelaide(folder=tmp_path)


def test_the_registry_has_every_collection():
    counts = [len(_downloads.names_in(each)) for each in ("hopkins155", "adelaide/F", "adelaide/H")]
    assert counts == [155, 19, 16]
    assert _downloads.address("authors/copac-paper.txt").endswith("/COPAC-publication/data.txt")
