"""`make book`: a static site from the committed notebooks and docs. It needs no network.

The pages keep their places in the repository, so that their links hold in both. The README
becomes the front page.
"""

import importlib
import inspect
import re
import shutil
import symtable
import sys
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
import plotly.io
from plotly.offline import get_plotlyjs
from sphinx.cmd.build import build_main

from corrlab._pages.render import fit_for_a_phone
from corrlab.batch._catalog import GROUPS
from corrlab.batch._findings import findings, published
from tools.figures import SLIDER_NOTE, figure_html, figures_of
from tools.pages import ROOT, findings_text
from tools.slides import write_slides

MODULES = [
    "",
    "local_pca",
    "datasets",
    "plotting",
    "tables",
    "metrics",
    "search",
    "baselines",
    "claims",
    "exercises",
]
_PLOTLY = "application/vnd.plotly.v1+json"
_FOREIGN = "BaseEstimator, ClusterMixin, ClassifierMixin, _MetadataRequester, Warning, tuple"


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def toctree(pages: list[str], options: str) -> str:
    return f"\n```{{toctree}}\n{options}\n\n" + "\n".join(pages) + "\n```\n"


def listed(group: str) -> list[str]:
    """A group's notebooks, in the order of their index."""
    index = (ROOT / "notebooks/index.ipynb").read_text("utf-8")
    return [f"/notebooks/{name}" for name in re.findall(rf"\(({group}\w+)\.ipynb\)", index)]


def copy_page(page: Path, source: Path) -> None:
    """A Markdown page and what it links to. A link to code leads to a listing."""
    text, folder = page.read_text("utf-8"), page.parent
    up = "../" * len(page.relative_to(ROOT).parent.parts) + "_static"
    for link in set(re.findall(r'(?:\]\(|src=")(?!https?:|#)([^)#"]+)', text)):
        file = (folder / link).resolve()
        target = source / file.relative_to(ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix == ".png":
            shutil.copy(file, target)
        elif file.suffix not in (".md", ".ipynb"):
            language = {".py": "python", ".yaml": "yaml"}.get(file.suffix, "text")
            listing = f"`````{language}\n{file.read_text('utf-8')}`````\n"
            head = f"---\norphan: true\nnosearch: true\n---\n# `{file.relative_to(ROOT)}`\n\n"
            write(target.with_name(f"{file.name}.md"), head + listing)
            text = text.replace(f"]({link})", f"]({link}.md)")
    for whole, alt, link in re.findall(r"(?m)^(!\[(.*)\]\((\S+)\))$", text):
        picture = figure_html((folder / link).read_bytes(), alt, source / "static", up)
        text = text.replace(whole, picture)
    write(source / page.relative_to(ROOT), text)


def only_draws(cell: Any, later: list[Any]) -> bool:
    """Whether a cell makes a picture, and has no check, no fit and no name that is read later."""
    fits = re.search(r"(?m)^\S.*\.fit\(", cell.source)  # A slider's function may fit again.
    if not cell.metadata.get("alt") or "assert " in cell.source or fits:
        return False
    own = _names(cell.source)[0]
    for other in (other for other in later if other.cell_type == "code"):
        stored, read = _names(other.source)
        if own & (read - stored):
            return False
        own -= stored
    return True


def _names(code: str) -> tuple[set[str], set[str]]:
    """The global names that this code sets, and those that it reads."""
    table = symtable.symtable(code, "cell", "exec")
    stored = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()}
    scopes, read = [table], set()
    while scopes:
        scope = scopes.pop()
        read |= {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
        scopes += scope.get_children()
    return stored, read


def copy_notebook(path: Path, source: Path) -> None:
    """For a reader without a kernel: no empty cells, figures that move, and a download."""
    book, static = nbformat.read(path, 4), source / "static"
    up = "../" * len(path.relative_to(ROOT).parent.parts) + "_static"
    book.cells = [cell for cell in book.cells if cell.source != "# Your turn"]
    book.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    script: str | bool = f"{up}/plotly.min.js"  # for the first figure of a page only
    for i, cell in enumerate(book.cells):
        imports = re.match(r"import |from \S+ import ", cell.source) and not cell.get("outputs")
        if imports or only_draws(cell, book.cells[i + 1 :]):
            what = "the imports" if imports else "the code of this figure"
            cell.metadata["tags"] = ["hide-input"]
            cell.metadata["mystnb"] = {
                "code_prompt_show": f"Show {what}",
                "code_prompt_hide": f"Hide {what}",
            }
        if "exercise" in cell.metadata.get("tags", []):
            cell.outputs = []  # They only say that it is not solved yet.
        for output, html, _ in figures_of(cell, path.stem, static, up):
            output["data"], output["metadata"] = {"text/html": html}, {}
        for output in list(cell.get("outputs", [])):
            if output.get("data", {}).get("text/plain", "").startswith(SLIDER_NOTE):
                cell.outputs.remove(output)
            if figure := output.get("data", {}).get(_PLOTLY):
                fit_for_a_phone(figure["layout"])
                options = {"full_html": False, "include_plotlyjs": script, "validate": False}
                html = plotly.io.to_html(figure, config={"scrollZoom": False}, **options)
                output["data"], script = {"text/html": html}, False
    write(static / "notebooks" / path.name, path.read_text("utf-8"))
    offer = f'<a href="{up}/notebooks/{path.name}" download>Download this notebook</a>'
    if path.parent.name == "course":
        write_slides(path, static)
        offer += f' · <a href="{up}/slides/{path.stem}.html">Slides</a>'
    book.cells[0].source = book.cells[0].source.replace("\n", f"\n\n<p>{offer}</p>\n", 1)
    write(source / path.relative_to(ROOT), nbformat.writes(book))


def write_papers(source: Path) -> list[str]:
    """For each paper, its findings and its experiments."""
    claims, pages = published()["claims"], []
    for paper, groups in findings(claims).items():
        evidence = [finding["evidence"] for group in groups.values() for finding in group]
        prefix = evidence[0]["experiment"].split("_")[0]
        text = findings_text(groups)
        experiments = toctree(listed(f"papers/{prefix}_"), ":maxdepth: 1")
        pages.append(f"docs/paper-{prefix}")
        write(source / f"{pages[-1]}.md", f"# {paper}\n\n{text}\n## Experiments\n{experiments}")
    return pages


def write_reference(source: Path) -> list[str]:
    """For each public module, a summary and then the docstring of each name in its `__all__`."""
    pages = []
    homes: dict[type, str] = {}
    for name in (f"corrlab.{module}".rstrip(".") for module in MODULES):
        module = importlib.import_module(name)
        lines = [name, "=" * len(name), "", f".. automodule:: {name}", ""]
        lines += [".. autosummary::", "   :nosignatures:", ""]
        members = {member: getattr(module, member) for member in module.__all__}
        lines += [f"   {member}" for member, value in members.items() if callable(value)]
        for member, value in members.items():
            if inspect.isclass(value) and value in homes:
                lines += ["", f".. class:: {member}", "", f"   This is :class:`{homes[value]}`."]
            elif inspect.isclass(value):
                options = ["   :members:", f"   :inherited-members: {_FOREIGN}"]
                homes[value] = f"{name}.{member}"
                lines += ["", f".. autoclass:: {member}", *options]
            else:
                lines += ["", f".. auto{'function' if callable(value) else 'data'}:: {member}"]
        pages.append(f"reference/{name}")
        write(source / f"{pages[-1]}.rst", "\n".join(lines) + "\n")
    return pages


def gather(source: Path) -> None:
    shutil.copytree(ROOT / "docs/book", source)
    write(source / "static/plotly.min.js", get_plotlyjs())
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    write(source / "static/tex-svg-full.js", mathjax.read_text("utf-8"))
    for page in (ROOT / "README.md", ROOT / "data/README.md", *ROOT.glob("docs/*.md")):
        copy_page(page, source)
    for group in ("", *GROUPS):
        for path in (ROOT / "notebooks" / group).glob("*.ipynb"):
            copy_notebook(path, source)

    guides = ["equations", "choosing", "own-method", "tables", "cli", "flat-mixture"]
    parts = {
        "The course": [*listed("course/"), "notebooks/notation", "docs/teaching"],
        "The experiments": [
            "docs/results",
            "docs/figures",
            *write_papers(source),
            "docs/authors",
            "docs/departures",
        ],
        "Guides": [*(f"docs/{name}" for name in guides), *listed("beyond/"), "docs/elki"],
        "API reference": ["docs/api", *write_reference(source)],
        "The project": ["docs/speed", "docs/architecture", "data/README", "notebooks/index"],
    }
    trees = [toctree(pages, f":caption: {part}\n:hidden:") for part, pages in parts.items()]
    front = (source / "README.md").rename(source / "index.md")
    write(front, front.read_text("utf-8") + "".join(trees))


def main(out: Path) -> None:
    if out.exists() and any(out.iterdir()) and not (out / ".buildinfo").is_file():
        sys.exit(f"{out} holds something other than an earlier book. Move it away first.")
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(folder, "source"), Path(folder, "book")
        gather(source)
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(Path(folder, "trees"))]
        if build_main([*options, str(source), str(built)]):
            sys.exit(f"Sphinx had errors or warnings, so {out} was left as it is.")
        if out.exists():
            shutil.rmtree(out)
        shutil.copytree(built, out)
    print(f"Open {out / 'index.html'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "book"))
