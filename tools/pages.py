"""The pages whose numbers come from notebooks/published.json, so that they cannot drift."""

import re
import tomllib
from pathlib import Path
from typing import Any

import jinja2

from corrlab.batch._findings import STANDINGS, findings, published
from corrlab.claims import describe

ROOT = Path(__file__).resolve().parent.parent


def findings_text(groups: dict[str, list[dict[str, Any]]]) -> str:
    """One paper's findings, each with its evidence."""
    lines = []
    for group, sentences in groups.items():
        lines += [f"**{STANDINGS[group]}**", "", *map(_with_evidence, sentences), ""]
    return "\n".join(lines)


def _with_evidence(finding: dict[str, Any]) -> str:
    claim = finding["evidence"]
    text = describe(claim)
    support = f"; {text['support']} settings agree" if text["support"] else ""
    link = f"[{claim['verdict']}](../notebooks/papers/{claim['experiment']}.ipynb)"
    return f"- {finding['text']} ({link}{support})"


def results_page(summary: dict[str, Any]) -> str:
    """The article and the table of claims. A run on an authors' file goes by the file's name."""
    runs = summary["experiments"] + summary["authors_files"]["experiments"]
    claims = summary["claims"] + summary["authors_files"]["claims"]

    def claims_of(name: str) -> list[dict[str, Any]]:
        return [claim for claim in claims if claim.get("file", claim["experiment"]) == name]

    def claim(name: str, words: str = "") -> dict[str, Any]:
        (found,) = (c for c in claims_of(name) if (words in c["claim"] if words else c["main"]))
        return found

    def fact(name: str, key: str) -> Any:
        (found,) = (r for r in [*runs, summary["comparison"]] if r.get("file", r["name"]) == name)
        return found["facts"][key]

    def fixed(value: float, decimals: int = 2) -> str:
        return f"{value:.{decimals}f}"

    environment = jinja2.Environment(trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {
        "fixed": fixed,
        "percent": "{:.0%}".format,
        "agreeing": lambda claim: "{} of {}".format(*claim["support"]),
    }
    template = environment.from_string((ROOT / "tools/results.md.jinja").read_text("utf-8"))
    helpers = {"claims_of": claims_of, "claim": claim, "fact": fact, "describe": describe}
    return template.render(runs=runs, versions=summary["versions"], **helpers)


def pages() -> dict[Path, str]:
    """The generated pages as they should be, given published.json and findings.toml."""
    summary = published()
    written = tomllib.loads((ROOT / "notebooks/findings.toml").read_text("utf-8"))
    rows = [f"| {paper} | {written[paper]['in_short']} |" for paper in findings(summary["claims"])]
    block = "\n".join(["| paper | what we found |", "|---|---|", *rows])
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = re.sub(r"(?s)(?<=<!-- findings -->\n).*(?=\n<!-- end -->)", lambda _: block, readme)
    return {ROOT / "docs/results.md": results_page(summary), ROOT / "README.md": readme}
