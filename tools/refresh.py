"""`make refresh`: run the notebooks, and update the tracked outputs from the results.

Those are the notebooks' outputs, figures/, notebooks/published.json, docs/results.md and the
findings in the README. With names, only those notebooks run. With --pages, none does.
"""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

import nbformat

from corrlab._storage.files import digest, json_bytes
from corrlab.batch._catalog import GROUPS, Notebook, catalog, find
from corrlab.batch._findings import MEANINGS, STANDINGS, counts_by_basis, findings, published
from corrlab.batch._report import collect
from corrlab.claims import VERDICTS, describe
from corrlab.cli import main as run_command

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "results" / "refresh"
_COMPILING = re.compile(r"corrlab: compiling[^\n]*\n")


def code_digest(book: Notebook) -> str:
    return digest(json_bytes(book.code()))[:16]


def run_notebooks(names: list[str]) -> None:
    if run_command(["reproduce", *names, "--out", str(OUT)]):
        sys.exit("A notebook failed, so no tracked file was changed.")


def copy_outputs(book: Notebook) -> None:
    executed = nbformat.read(OUT / book.name / f"{book.name}.ipynb", 4)
    executed.metadata = {
        k: v for k, v in executed.metadata.items() if k in ("kernelspec", "corrlab")
    }
    for cell in executed.cells:
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if "outputs" in cell:
            cell.outputs = [o for o in cell.outputs if not _COMPILING.fullmatch(o.get("text", ""))]
        for output in cell.get("outputs", []):  # A slider is dead without its kernel.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(executed, ROOT / "notebooks" / book.group / f"{book.name}.ipynb")
    shutil.rmtree(ROOT / "figures" / book.name, ignore_errors=True)
    for figure in (OUT / book.name).glob("*.png"):
        (ROOT / "figures" / book.name).mkdir(parents=True, exist_ok=True)
        shutil.copy(figure, ROOT / "figures" / book.name)


def publish(books: list[Notebook]) -> None:
    """Replace these notebooks' entries in published.json."""
    old, new = published(), collect(OUT)
    result: dict[str, Any] = {"versions": old["versions"], "experiments": [], "claims": []}
    for book in catalog(["papers"]):
        fresh = book.name in [each.name for each in books]
        source = new if fresh else old
        for run in (run for run in source["experiments"] if run["name"] == book.name):
            if fresh:
                result["versions"] = run["versions"]
                run = {k: run[k] for k in ("name", "title", "seed", "errata")}
                run["code"] = code_digest(book)
            result["experiments"].append(run)
        for claim in (claim for claim in source["claims"] if claim["experiment"] == book.name):
            spare = ("published", "versions", "seed", "quick")
            result["claims"].append({k: v for k, v in claim.items() if k not in spare})
    (ROOT / "notebooks/published.json").write_bytes(json_bytes(result))


def findings_text(claims: list[dict[str, Any]], detailed: bool) -> str:
    """For the README, one paragraph a paper; `detailed` gives lists, with each one's evidence."""
    lines = []
    for paper, groups in findings(claims).items():
        lines += [f"### {paper}" if detailed else f"**{paper}**", ""]
        for group, sentences in groups.items():
            if detailed:
                lines += [f"**{STANDINGS[group]}**", "", *map(_with_evidence, sentences), ""]
            elif group != "untested":
                lines.append(f"- *{STANDINGS[group]}.* " + " ".join(s["text"] for s in sentences))
        lines += [] if detailed else [""]
    return "\n".join(lines)


def _with_evidence(finding: dict[str, Any]) -> str:
    claim = finding["evidence"]
    text = describe(claim)
    support = f"; {text['support']} settings agree" if text["support"] else ""
    link = f"[{claim['verdict']}](../notebooks/papers/{claim['experiment']}.ipynb)"
    return f"- {finding['text']} ({link}; {text['basis']}{support})"


def counts_table(claims: list[dict[str, Any]]) -> str:
    lines = ["| claims, by basis | " + " | ".join(VERDICTS) + " |", "|---" * 5 + "|"]
    for basis, counts in counts_by_basis(claims).items():
        lines.append(f"| {basis}: {MEANINGS[basis]} | {' | '.join(map(str, counts.values()))} |")
    return "\n".join(lines)


def results_page(summary: dict[str, Any]) -> str:
    claims = summary["claims"]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    lines = ["# Results", "", "## Findings", "", findings_text(claims, detailed=True)]
    lines += ["## Errata in the papers", ""]
    for run in summary["experiments"]:
        lines += [f"- {run['title'].split(',')[0]}: {erratum}" for erratum in run["errata"]]
    lines += ["", "## Every claim", "", counts_table(claims), ""]
    lines += [
        "[Departures](departures.md#verdicts) explains verdicts, bases and support. The",
        f"{sum(c['timing'] for c in claims)} claims about run time can change with the machine;",
        f"ours is in [Speed](speed.md). `make refresh` wrote this page, with {versions}.",
    ]
    for run in summary["experiments"]:
        name = run["name"]
        lines += ["", f"### [{run['title']}](../notebooks/papers/{name}.ipynb)", ""]
        lines += [
            "| claim | paper | ours | rule | verdict | basis | support | figure |",
            "|---" * 8 + "|",
        ]
        for claim in (c for c in claims if c["experiment"] == name):
            figure = claim["figure"]
            link = f"[{figure[:-4]}](../figures/{name}/{figure})" if figure else ""
            lines.append("| " + " | ".join([*describe(claim).values(), link]) + " |")
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    """The generated pages as they should be, given published.json and findings.toml."""
    summary = published()
    block = findings_text(summary["claims"], detailed=False).rstrip()
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = re.sub(r"(?s)(?<=<!-- findings -->\n).*(?=\n<!-- end -->)", lambda _: block, readme)
    return {ROOT / "docs/results.md": results_page(summary), ROOT / "README.md": readme}


def main(names: list[str]) -> None:
    if names != ["--pages"]:
        books = find(names or GROUPS)
        run_notebooks([book.name for book in books])
        for book in books:
            copy_outputs(book)
        publish(books)
    for path, text in pages().items():
        path.write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
