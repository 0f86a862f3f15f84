"""`make refresh`: run every notebook, and update the tracked outputs from the results.

Those are the notebooks' outputs, figures/, docs/results.md and the README's count of verdicts.
"""

import json
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import nbformat

import corrlab
from corrlab.batch._catalog import catalog
from corrlab.claims import describe
from corrlab.cli import main as run_command
from corrlab.datasets import make_flats

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "results" / "refresh"


def run_notebooks() -> None:
    for cls in (corrlab.COPAC, corrlab.HiCO, corrlab.ORCLUS):  # so that no output says "compiling"
        cls().fit(make_flats(n_noise=200).X)
    shutil.rmtree(OUT, ignore_errors=True)
    if run_command(["reproduce", "papers", "beyond", "course", "--out", str(OUT)]):
        sys.exit("A notebook failed, so no tracked file was changed.")


def copy_outputs() -> None:
    shutil.rmtree(ROOT / "figures", ignore_errors=True)
    for book in catalog():
        executed = nbformat.read(OUT / book.name / f"{book.name}.ipynb", 4)
        executed.metadata = {
            k: v for k, v in executed.metadata.items() if k in ("kernelspec", "corrlab")
        }
        for cell in executed.cells:
            cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
            for output in cell.get("outputs", []):  # A slider is dead without its kernel.
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        nbformat.write(executed, ROOT / "notebooks" / book.group / f"{book.name}.ipynb")
        for figure in (OUT / book.name).glob("*.png"):
            (ROOT / "figures" / book.name).mkdir(parents=True, exist_ok=True)
            shutil.copy(figure, ROOT / "figures" / book.name)


def count_verdicts(summary: dict[str, Any]) -> str:
    counts = ", ".join(f"**{count} {verdict}**" for verdict, count in summary["counts"].items())
    timings = sum(claim["timing"] for claim in summary["claims"])
    return (
        f"Of {len(summary['claims'])} claims: {counts}. "
        f"The {timings} about run time can change with the machine."
    )


def results_page(summary: dict[str, Any]) -> str:
    runs = [run for run in summary["experiments"] if run["group"] == "papers"]
    versions = ", ".join(f"{name} {version}" for name, version in runs[0]["versions"].items())
    lines = [
        "# Results",
        "",
        "`make refresh` writes this page from `claims.json`. [Departures](departures.md) explains",
        "the verdicts, and each notebook gives its own reasons.",
        "",
        count_verdicts(summary),
        "",
        f"First seed {runs[0]['seed']}; {versions}. Timings are from the machine in",
        "[Speed](speed.md).",
    ]
    for run in runs:
        name = run["name"]
        lines += ["", f"## [{run['title']}](../notebooks/papers/{name}.ipynb)", ""]
        lines += ["| claim | paper | ours | rule | verdict | figure |", "|---" * 6 + "|"]
        for claim in (c for c in summary["claims"] if c["experiment"] == name):
            figure = claim["figure"]
            link = f"[{figure[:-4]}](../figures/{name}/{figure})" if figure else ""
            lines.append("| " + " | ".join([*describe(claim).values(), link]) + " |")
    return "\n".join(lines) + "\n"


def write_pages() -> None:
    summary = json.loads((OUT / "claims.json").read_bytes())
    (ROOT / "docs/results.md").write_text(results_page(summary), "utf-8")
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = re.sub(r"(?<=<!-- verdicts -->\n).*", count_verdicts(summary), readme)
    (ROOT / "README.md").write_text(readme, "utf-8")


if __name__ == "__main__":
    run_notebooks()
    copy_outputs()
    write_pages()
