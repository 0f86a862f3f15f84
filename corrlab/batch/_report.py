"""`report.html` and `claims.json`, from the runs in a results folder."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from corrlab._pages.render import data_uri, render
from corrlab._storage.files import json_bytes, text_bytes
from corrlab.batch._findings import (
    MEANINGS,
    STANDINGS,
    compare,
    counts_by_basis,
    findings,
    published,
)
from corrlab.batch._job import read_run
from corrlab.claims import VERDICTS, describe

_FORMAT = 1


def collect(out: Path) -> dict[str, Any]:
    """The content of `claims.json`: every run, and every claim with its seed and versions."""
    experiments, claims, reference = [], [], published()
    for receipt in sorted(out.glob("*/run.json")):
        run = None
        with suppress(ValueError, KeyError, TypeError):  # Some other program's claims.json.
            run = read_run(receipt.parent)
        if run is None:
            continue
        context = {"experiment": run["name"]} | {k: run[k] for k in ("seed", "quick", "versions")}
        own = run.pop("claims")
        claims += [context | c | {"published": compare(c, run, reference)} for c in own]
        run["verdict"] = next((claim["verdict"] for claim in own if claim["main"]), None)
        experiments.append({k: v for k, v in run.items() if k != "format"})
    counts = {v: sum(claim["verdict"] == v for claim in claims) for v in VERDICTS}
    totals = {"format": _FORMAT, "counts": counts, "counts_by_basis": counts_by_basis(claims)}
    return totals | {"experiments": experiments, "claims": claims}


def headline(summary: dict[str, Any]) -> list[str]:
    """The verdicts, one line for each basis."""
    lines = [
        f"Claims, {basis}: "
        + ", ".join(f"{n} {verdict}" for verdict, n in counts.items() if n)
        + "."
        for basis, counts in summary["counts_by_basis"].items()
    ]
    if quick := sum(bool(claim["quick"]) for claim in summary["claims"]):
        lines.append(
            f"A quick run only checks that it works, so {quick} of these verdicts mean nothing."
        )
    return lines


def agreement(summary: dict[str, Any]) -> list[str]:
    """Sentences on whether this run gave what we published, with timings apart."""
    lines = []
    for timing, kind in ((False, "values"), (True, "timing verdicts, which vary by machine")):
        claims = [c for c in summary["claims"] if c["timing"] == timing]
        moved = [c for c in claims if c["published"]["status"] == "moved"]
        agree = sum(c["published"]["status"] == "agrees" for c in claims)
        if agree or moved:
            lines.append(f"Against the published {kind}: {agree} agree, {len(moved)} moved.")
        for claim in moved:
            then, now = (
                "{ours} ({verdict}; support {support})".format(**describe(c)).replace(
                    "; support )", ")"
                )
                for c in (claim["published"]["claim"], claim)
            )
            lines.append(f"Moved: {claim['experiment']}, {claim['claim']}: from {then} to {now}.")
    reasons = Counter(c["published"].get("why") for c in summary["claims"])
    return lines + [f"Claims not compared ({why}): {n}." for why, n in reasons.items() if why]


def report_files(summary: dict[str, Any], out: Path) -> dict[str, bytes]:
    """Both files, by name. The page carries its figures within it."""

    def embed(name: str, figure: str) -> str:
        path = out / name / figure
        return data_uri(path.read_bytes() if path.is_file() else b"")

    page = render(
        "reproduction",
        **summary,
        findings=findings([claim for claim in summary["claims"] if not claim["quick"]]),
        agreement=agreement(summary),
        standings=STANDINGS,
        meanings=MEANINGS,
        embed=embed,
        describe=describe,
    )
    return {"report.html": text_bytes(page), "claims.json": json_bytes(summary)}
