"""What we published: the findings in sentences, and the values that a rerun is compared with.

`notebooks/findings.toml` is written by us, and `notebooks/published.json` by `make refresh`.
"""

import json
import math
import tomllib
from typing import Any

from corrlab._storage.resources import bundled
from corrlab.claims import BASES, VERDICTS, standing

_Claim = dict[str, Any]

STANDINGS = {
    "holds": "Holds",
    "conditional": "Holds in part, or for some settings",
    "fails": "Does not hold",
    "untested": "Not tested, for lack of the data",
}
MEANINGS = {
    "stated": "the paper's data and parameters",
    "searched": "the paper's data, with parameters that we searched for",
    "rebuilt": "data that we rebuilt or chose",
    None: "not recorded",
}


def published() -> dict[str, Any]:
    """The `claims.json` of the published run of the papers' experiments."""
    return dict(json.loads((bundled("notebooks") / "published.json").read_bytes()))


def findings(claims: list[_Claim]) -> dict[str, dict[str, list[dict[str, Any]]]]:
    """The sentences about `claims`, by paper and standing.

    Each has its claim under "evidence", and under "computed" the standing that this claim gives.
    An experiment brings with it what we found on its authors' own file, which we may not ship.
    """
    ran = {claim["experiment"] for claim in claims}
    claims = claims + [c for c in published()["authors_files"]["claims"] if c["experiment"] in ran]
    written = tomllib.loads((bundled("notebooks") / "findings.toml").read_text("utf-8"))
    result: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for paper, groups in written.items():
        for group in STANDINGS:
            for key, text in groups.get(group, {}).items():
                name, _, which = key.partition(": ")
                for claim in claims:
                    meant = claim["claim"] == which if which else claim["main"]
                    if meant and claim.get("file", claim["experiment"]) == name:
                        finding = {"text": text, "evidence": claim, "computed": standing(claim)}
                        result.setdefault(paper, {}).setdefault(group, []).append(finding)
    return result


def counts_by_basis(claims: list[_Claim]) -> dict[str, dict[str, int]]:
    """How many claims of each basis have each verdict."""
    return {
        basis or MEANINGS[None]: {verdict: verdicts.count(verdict) for verdict in VERDICTS}
        for basis in [*BASES, None]
        if (verdicts := [claim["verdict"] for claim in claims if claim["basis"] == basis])
    }


def compare(claim: _Claim, run: dict[str, Any], reference: dict[str, Any]) -> dict[str, Any]:
    """Whether a claim "agrees" with the `reference`, has "moved", or is "not compared".

    Timings never repeat, so of them only the verdict is compared.
    """
    key = (run["name"], claim["claim"])
    before = next((c for c in reference["claims"] if (c["experiment"], c["claim"]) == key), None)
    if before is None or run["group"] != "papers":
        return {"status": "not compared", "why": "we published no such claim"}
    if run["quick"] or run["parameters"].keys() - {"quick"}:
        return {
            "status": "not compared",
            "why": "quick mode" if run["quick"] else "other parameters",
        }
    if (version := run["versions"].get("corrlab")) != reference["versions"]["corrlab"]:
        return {"status": "not compared", "why": f"run with corrlab {version}"}
    exact = [] if claim["timing"] else ["values", "support"]
    same = all(_close(claim[name], before[name]) for name in ["verdict", *exact])
    return {"status": "agrees" if same else "moved", "claim": before}


def _close(a: Any, b: Any) -> bool:
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_close, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9)
    return bool(a == b)
