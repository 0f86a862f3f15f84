"""`make refresh`: run the notebooks, and update the tracked outputs from the results.

Those are the notebooks' outputs, figures/, notebooks/published.json and the generated pages.
With names, only those notebooks run. With --pages, none does. With --authors-files, the two
experiments run on the authors' own files, which are fetched.
"""

import base64
import os
import re
import shutil
import sys
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import nbformat

from corrlab._storage.files import digest, json_bytes, write_files, write_whole
from corrlab.batch._catalog import GROUPS, Notebook, find
from corrlab.batch._findings import published
from corrlab.batch._report import collect
from corrlab.cli import main as run_command
from tools.pages import ROOT, pages

OUT = ROOT / "results" / "refresh"
PUBLISHED = ROOT / "notebooks" / "published.json"
AUTHORS_FILES = {"hico_el_nino": "Elnino.csv", "copac_synthetic": "copac-paper.txt"}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_PROGRESS = re.compile(r"(corrlab: compiling[^\n]*\n|\r[^\r\n]*|\n)+")
_OUR_METADATA = ("tags", "alt", "slideshow")
_COMPARED = "twenty_years"  # the one notebook beyond the papers that the article quotes


def code_digest(book: Notebook) -> str:
    return digest(json_bytes(book.code()))[:16]


def run_notebooks(arguments: list[str], out: Path) -> None:
    os.environ["CORRLAB_FRAMES"] = "1"
    if run_command(["reproduce", *arguments, "--out", str(out)]):
        sys.exit("A notebook failed, so no tracked file was changed.")


def copy_outputs(book: Notebook) -> None:
    executed = nbformat.read(OUT / book.name / f"{book.name}.ipynb", 4)
    executed.metadata = {
        k: v for k, v in executed.metadata.items() if k in ("kernelspec", "corrlab")
    }
    (run,) = (run for run in collect(OUT)["experiments"] if run["name"] == book.name)
    captions = iter(run["figures"].values())
    for cell in executed.cells:
        cell.metadata = {key: own for key in _OUR_METADATA if (own := cell.metadata.get(key))}
        # A recorded figure's caption is its alt text.
        if "record.figure(" in cell.source and cell.cell_type == "code":
            pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
            cell.metadata["alt"] = list(islice(captions, pictures))
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if not _PROGRESS.fullmatch(o.get("text", ""))]
            # A slider is dead without its kernel.
            cell.outputs = [o for o in cell.outputs if _WIDGET not in o.get("data", {})]
    images = {figure.name: figure.read_bytes() for figure in (OUT / book.name).glob("*.png")}
    outputs = (output for cell in executed.cells for output in cell.get("outputs", []))
    for i, slider in enumerate(
        filter(None, (o.get("metadata", {}).get("slider") for o in outputs))
    ):
        for j, frame in enumerate(slider["frames"]):  # Its picture gives way to its file's name.
            images[name := f"slider{i}-{j}.webp"] = base64.b64decode(frame[1])
            frame[1] = name
    nbformat.write(executed, ROOT / "notebooks" / book.group / f"{book.name}.ipynb")
    shutil.rmtree(ROOT / "figures" / book.name, ignore_errors=True)
    write_files(ROOT / "figures" / book.name, images)


def draw_front_page() -> None:
    """The README's picture, by the README's command."""
    if run_command(["cluster", str(ROOT / "data/whiteside.csv"), "--out", str(OUT / "whiteside")]):
        sys.exit("The README's command failed.")
    write_whole(
        ROOT / "figures/whiteside/equations.png", (OUT / "whiteside/equations.png").read_bytes()
    )


def entries(summary: dict[str, Any], book: Notebook, **marks: str) -> dict[str, list[Any]]:
    """What is published of one notebook's run."""
    (run,) = (run for run in summary["experiments"] if run["name"] == book.name)
    run = {key: run[key] for key in ("name", "title", "seed", "errata", "facts")}
    spare = ("published", "versions", "seed", "quick")
    claims = [claim for claim in summary["claims"] if claim["experiment"] == book.name]
    return {
        "experiments": [run | {"code": code_digest(book)} | marks],
        "claims": [{k: v for k, v in claim.items() if k not in spare} | marks for claim in claims],
    }


def publish(books: list[Notebook]) -> None:
    """Replace these notebooks' entries in published.json."""
    result, new = published(), collect(OUT)
    for book in (book for book in books if book.group == "papers"):
        result["versions"] = next(r for r in new["experiments"] if r["name"] == book.name)[
            "versions"
        ]
        for part, key in (("experiments", "name"), ("claims", "experiment")):
            kept = [entry for entry in result[part] if entry[key] != book.name]
            result[part] = sorted(kept + entries(new, book)[part], key=itemgetter(key))
    for book in (book for book in books if book.name == _COMPARED):
        (result["comparison"],) = entries(new, book)["experiments"]
    PUBLISHED.write_bytes(json_bytes(result))


def publish_authors_files() -> None:
    result: dict[str, list[Any]] = {"experiments": [], "claims": []}
    for name, file in AUTHORS_FILES.items():
        run_notebooks([name, "-p", "authors_file", "true"], OUT / "authors")
        for part, found in entries(collect(OUT / "authors"), find([name])[0], file=file).items():
            result[part] += found
    PUBLISHED.write_bytes(json_bytes(published() | {"authors_files": result}))


def main(names: list[str]) -> None:
    if names == ["--authors-files"]:
        publish_authors_files()
    elif names != ["--pages"]:
        books = find(names or GROUPS)
        run_notebooks([book.name for book in books], OUT)
        for book in books:
            copy_outputs(book)
        publish(books)
        draw_front_page()
    for path, text in pages().items():
        path.write_bytes(text.encode())


if __name__ == "__main__":
    main(sys.argv[1:])
