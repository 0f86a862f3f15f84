"""`report.html` and `claims.json`, from the runs in a results folder."""

import base64
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from corrlab._storage.files import json_bytes
from corrlab.batch._execute import read_run
from corrlab.claims import VERDICTS, describe

_FORMAT = 1


def collect(out: Path) -> dict[str, Any]:
    """The content of `claims.json`: every run, and every claim with its seed and versions."""
    experiments, claims = [], []
    for receipt in sorted(out.glob("*/run.json")):
        try:
            run = read_run(receipt.parent)
        except (ValueError, KeyError, TypeError):  # Some other program's file.
            continue
        context = {"experiment": run["name"]} | {k: run[k] for k in ("seed", "quick", "versions")}
        claims += [context | claim for claim in run.pop("claims")]
        experiments.append({k: v for k, v in run.items() if k not in ("format", "key")})
    counts = {v: sum(claim["verdict"] == v for claim in claims) for v in VERDICTS}
    return {"format": _FORMAT, "counts": counts, "experiments": experiments, "claims": claims}


def report_files(summary: dict[str, Any], out: Path) -> dict[str, bytes]:
    """Both files, by name. The page carries its figures within it."""

    def embed(name: str, figure: str) -> str:
        path = out / name / figure
        content = path.read_bytes() if path.is_file() else b""
        return "data:image/png;base64," + base64.b64encode(content).decode()

    source = files("corrlab.batch").joinpath("report.html.jinja").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    page = template.render(**summary, embed=embed, describe=describe)
    return {"report.html": page.encode(), "claims.json": json_bytes(summary)}
