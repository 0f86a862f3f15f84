"""What a notebook records: the paper's value, ours, and a verdict computed from the two."""

import io
import math
import platform
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import corrlab
from corrlab._input.parameters import check_choice, check_int
from corrlab._runtime import notebook
from corrlab._storage.files import json_bytes, write_whole
from corrlab._storage.results import folder_for, load_results

__all__ = [
    "BASES",
    "VERDICTS",
    "Record",
    "Rule",
    "above",
    "at_least",
    "below",
    "describe",
    "equal",
    "exactly",
    "load_results",
    "standing",
    "within",
]

#: What a claim can come to.
VERDICTS = ("reproduced", "partly", "differs", "stand-in data")
#: The paper's data and parameters; its data, with parameters that we searched for; our data.
BASES = ("stated", "searched", "rebuilt")
_FORMAT = 1
#: For each format of a figure, the metadata that would make two runs differ.
_TIMELESS = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_PACKAGES = ("numpy", "scipy", "scikit-learn", "pandas", "numba", "matplotlib", "papermill")


class Rule(NamedTuple):
    """When a measured value agrees with the paper's: fully, and at least in part."""

    text: str
    fully: Callable[[Any, Any], bool]
    partly: Callable[[Any, Any], bool] = lambda paper, ours: False

    def verdict(self, paper: Any, values: list[Any]) -> str:
        """Reproduced if every seed agrees; partly if some do, or if most agree in part."""
        known = [value for value in values if value is not None]
        agreeing = sum(self.fully(paper, value) for value in known)
        if agreeing == len(values):
            return "reproduced"
        near = sum(self.partly(paper, value) for value in known)
        return "partly" if agreeing or 2 * near > len(values) else "differs"


def exactly() -> Rule:
    """For counts and text, where a near miss says nothing."""
    return Rule("equal", lambda paper, ours: bool(ours == paper))


def equal() -> Rule:
    """For counts and text. A count within a factor of two agrees in part."""
    return Rule(
        "equal; a count within a factor of 2 is partly",
        lambda paper, ours: bool(ours == paper),
        lambda paper, ours: not isinstance(paper, str) and paper / 2 <= ours <= 2 * paper,
    )


def within(tolerance: float = 0.1) -> Rule:
    """For measurements. Three times the tolerance agrees in part."""
    return Rule(
        f"within {tolerance:g}; within {3 * tolerance:g} is partly",
        lambda paper, ours: abs(ours - paper) <= tolerance,
        lambda paper, ours: abs(ours - paper) <= 3 * tolerance,
    )


def at_least() -> Rule:
    """Ours reaches the paper's value."""
    return Rule("at least the paper's value", lambda paper, ours: ours >= paper)


def above(partly: float | None = None) -> Rule:
    """Ours exceeds a bound that the paper's words imply. Above `partly`, it agrees in part."""
    rule = Rule("above the bound", lambda paper, ours: ours > paper)
    if partly is None:
        return rule
    text = f"{rule.text}; above {partly:g} is partly"
    return Rule(text, rule.fully, lambda paper, ours: ours > partly)


def below() -> Rule:
    """Ours stays under a bound that the paper's words imply."""
    return Rule("below the bound", lambda paper, ours: ours < paper)


class Record:
    """One notebook's claims, figures and tables, written to `output_dir/name/` as they come.

    `basis` is one of `BASES`, for the claims that name none of their own. With `stand_in`, every
    verdict is "stand-in data", and `outcome` keeps what the rule gave. A `figure_format` of "pdf"
    or "svg" saves each figure in that format too. In a notebook, `claims.json` also gets the values
    of the cell that sets `output_dir`, and of papermill's overrides.

    A quick run never replaces or mixes with a full one. Where both exist, the quick one is in
    `output_dir/name-quick/`. `folder` says where this one writes.
    """

    def __init__(
        self,
        name: str,
        output_dir: str | Path = "results",
        seed: int = 0,
        quick: bool = False,
        *,
        stand_in: bool = False,
        basis: str | None = None,
        figure_format: str = "png",
    ) -> None:
        check_choice("figure_format", figure_format, list(_TIMELESS))
        if quick not in (True, False):  # papermill passes `-p quick false` on as text.
            raise ValueError(f"quick must be True or False, with a capital, got {quick!r}.")
        self.folder = folder_for(Path(output_dir) / name, bool(quick))
        self._stand_in, self._basis = stand_in, basis
        self._formats = dict.fromkeys(["png", figure_format])
        self._main: tuple[Any, Rule] | None = None
        self._errata: dict[str, None] = {}
        self._facts: dict[str, Any] = {}
        self._claims: dict[str, dict[str, Any]] = {}
        self._figures: dict[str, str] = {}
        versions = {"corrlab": corrlab.__version__, "python": platform.python_version()}
        self._about: dict[str, Any] = {
            "format": _FORMAT,
            "name": name,
            "seed": check_int("seed", seed, 0),
            "quick": bool(quick),
            "versions": versions | {package: _installed(package) for package in _PACKAGES},
            "parameters": _storable(notebook.parameters()),
        }

    def seeds(self, count: int, quick: int = 1) -> range:
        """So many, counting up from the record's seed. A quick run has fewer."""
        first = self._about["seed"]
        return range(first, first + (quick if self._about["quick"] else count))

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these parameters of the running notebook that are not None."""
        return {name: value for name in names if (value := notebook.variable(name)) is not None}

    def figure(self, axes: Any, name: str, caption: str) -> None:
        """Save the figure that holds `axes` (one or an array) as `name.png`."""
        from matplotlib import rc_context

        figure = np.ravel(axes)[0].get_figure(root=True)
        for kind in self._formats:
            image = io.BytesIO()
            # Publishers refuse the Type 3 fonts that matplotlib would put into a PDF.
            with rc_context({"svg.hashsalt": name, "pdf.fonttype": 42}):
                options = {"dpi": 110 if kind == "png" else 300, "metadata": _TIMELESS[kind]}
                figure.savefig(image, format=kind, bbox_inches="tight", **options)
            write_whole(self.folder / f"{name}.{kind}", image.getvalue())
        self._figures[f"{name}.png"] = caption
        self._save()

    def table(self, name: str, frame: pd.DataFrame | pd.Series) -> None:
        """Save a table as `name.csv`, with its index unless that only counts the rows.

        Text that a spreadsheet would run as a formula gets an apostrophe.
        """
        from corrlab._storage.spreadsheet import defused  # It loads the reader.

        frame = pd.DataFrame(frame)
        only_counts = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
        text = defused(frame).to_csv(index=not only_counts, lineterminator="\n")
        write_whole(self.folder / f"{name}.csv", text.encode())
        self._save()

    def claim(
        self,
        text: str,
        paper: Any,
        ours: Any,
        rule: Rule,
        figure: str | None = None,
        *,
        timing: bool = False,
        main: bool = False,
        basis: str | None = None,
        tried: Any = None,
        support: Sequence[int] | None = None,
        also: Mapping[str, Any] | None = None,
        controls: Mapping[str, Any] | None = None,
    ) -> None:
        """Record a claim. `ours` is one value, or a sequence with one number per seed.

        `figure` names a saved figure. `timing` marks a value that varies from run to run.
        The `main` claim gives the experiment its verdict. `tried` has the same measure under
        each setting of ours, and gives the `support`: [settings that meet the rule, settings].

        `also` has the measure by other programs or definitions, which are as good as ours. If one
        of them gets another verdict, the claim's is "partly". `controls` has it for trivial
        methods. They change no verdict, but one that meets the rule is named beside it.
        """
        basis = basis or self._basis
        check_choice("basis", basis, [*BASES, None])
        if main and any(c["main"] for c in self._claims.values() if c["claim"] != text):
            raise ValueError(f"An experiment has one main claim, and {text!r} is a second.")
        if tried is not None:
            support = _support(paper, rule, tried)
        if support is not None and not _is_support(support):
            raise ValueError(f"support must be [settings that agree, settings], got {support!r}.")
        if figure is not None and f"{figure}.png" not in self._figures:
            raise ValueError(f"No figure {figure!r} has been saved yet.")
        values = [_plain(value) for value in np.ravel(ours)]
        if not values:
            raise ValueError(f"The claim {text!r} has no measured value.")
        known = [value for value in values if value is not None]
        several = len(known) > 1
        outcome = rule.verdict(paper, values)
        beside = {"also": _judged(paper, rule, also), "controls": _judged(paper, rule, controls)}
        if any(each["outcome"] != outcome for each in beside["also"].values()):
            outcome = "partly"
        self._main = (paper, rule) if main else self._main
        self._claims[text] = {
            "claim": text,
            "paper": _plain(paper),
            "ours": _plain(np.mean(known)) if several else next(iter(known), None),
            "spread": _plain(np.std(known, ddof=1)) if several else None,
            "values": values,
            "rule": rule.text,
            "outcome": outcome,
            "verdict": "stand-in data" if self._stand_in else outcome,
            "figure": figure and f"{figure}.png",
            "timing": timing,
            "main": main,
            "basis": basis,
            "support": None if support is None else [int(count) for count in support],
        } | {key: judged for key, judged in beside.items() if judged}
        self._save()

    def fact(self, name: str, value: Any) -> None:
        """Record a measured value that explains a claim. It gets no verdict."""
        self._facts[name] = _plain(value)
        self._save()

    def blind(self, ours: Any, setting: Mapping[str, Any], tried: Any = None) -> pd.Series:
        """Record the main claim's measure at a `setting` that was chosen without the answer.

        It is judged by the same rule, and kept as facts, so it changes no verdict. `tried` has
        the same measure at every setting of the blind grid. If none of those passes, the grid is
        to blame for a miss, and otherwise the choice.
        """
        if self._main is None:
            raise ValueError("Record the main claim first, since its rule judges the blind result.")
        (paper, rule), values = self._main, [_plain(value) for value in np.ravel(ours)]
        found = {
            "setting": ", ".join(f"{name}={value}" for name, value in setting.items()),
            "result": pd.Series(values, dtype=float).mean(),
            "outcome": rule.verdict(paper, values),
        }
        if tried is not None:
            found["settings that pass"], found["settings"] = _support(paper, rule, tried)
        for name, value in found.items():
            self.fact(f"blind {name}", value)
        return pd.Series({"the paper's value": paper} | found, name="chosen blindly")

    def evidence(self, table: pd.DataFrame) -> None:
        """Save a table of `search.evidence`, and record its counts as facts."""
        self.table("evidence", table)
        self.fact("clusters", len(table))
        self.fact("clusters that save bits", (table["bits saved"] > 0).sum())
        self.fact("clusters that are supported", table["supported"].sum())

    def erratum(self, text: str) -> None:
        """Record something that the paper cannot have meant. It gets no verdict."""
        self._errata[text] = None
        self._save()

    def verdicts(self) -> pd.DataFrame:
        """The claims so far, as a table."""
        rows = [describe(claim) for claim in self._claims.values()]
        columns = ["claim", "paper", "ours", "rule", "verdict", "basis", "support"]
        columns += ["beside it"] if any(row["beside it"] for row in rows) else []
        return pd.DataFrame(rows, columns=columns)

    def _save(self) -> None:
        content = self._about | {"figures": self._figures, "errata": list(self._errata)}
        content |= {"facts": self._facts, "claims": list(self._claims.values())}
        write_whole(self.folder / "claims.json", json_bytes(content))


def _support(paper: Any, rule: Rule, tried: Any) -> list[int]:
    others = [_plain(value) for value in np.ravel(tried)]
    return [sum(v is not None and rule.fully(paper, v) for v in others), len(others)]


def _judged(paper: Any, rule: Rule, others: Mapping[str, Any] | None) -> dict[str, dict[str, Any]]:
    values = {name: _plain(value) for name, value in ({} if others is None else others).items()}
    return {
        name: {"value": value, "outcome": rule.verdict(paper, [value])}
        for name, value in values.items()
    }


def _is_support(counts: Sequence[int]) -> bool:
    if len(counts) != 2:
        return False
    agree, tried = counts
    return tried > 0 and 0 <= agree <= tried


def _installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # numba has no wheels for some systems.
        return "not installed"


def describe(claim: dict[str, Any]) -> dict[str, str]:
    """A recorded claim as text, the same in notebooks, the report and the docs."""

    def number(value: Any) -> str:
        if value is None:
            return "not found"
        return f"{value:.3g}" if isinstance(value, float) and abs(value) < 1000 else str(value)

    signs = {above().text: "> ", below().text: "< ", at_least().text: "≥ "}
    bound = signs.get(claim["rule"].split(";")[0], "")
    beside = [f"{name}: {number(each['value'])}" for name, each in claim.get("also", {}).items()]
    for name, each in claim.get("controls", {}).items():
        outcome = "meets it too" if each["outcome"] == "reproduced" else "does not meet it"
        beside.append(f"{name} {outcome}: {number(each['value'])}")
    spread = "" if claim["spread"] is None else f" ± {round(claim['spread'], 9):.2g}"
    differs = claim["outcome"] != claim["verdict"]
    return {
        "claim": f"{claim['claim']} (main claim)" if claim.get("main") else claim["claim"],
        "paper": bound + number(claim["paper"]),
        "ours": number(claim["ours"]) + spread,
        "rule": claim["rule"],
        "verdict": claim["verdict"] + (f" (would be: {claim['outcome']})" if differs else ""),
        "basis": claim.get("basis") or "not recorded",
        "support": "{} of {}".format(*claim["support"]) if claim.get("support") else "",
        "beside it": "; ".join(beside),
    }


def standing(claim: dict[str, Any]) -> str:
    """A recorded claim's verdict and support in one word: holds, conditional, fails or untested.

    It holds if it is reproduced and most settings agree. It fails if it differs and none do.
    """
    if claim["verdict"] == "stand-in data":
        return "untested"
    reproduced = claim["verdict"] == "reproduced"
    agree, tried = claim.get("support") or (int(reproduced), 1)
    if reproduced and 2 * agree > tried:
        return "holds"
    return "fails" if claim["verdict"] == "differs" and not agree else "conditional"


def _storable(value: Any) -> Any:
    """A parameter as JSON can hold it, which for some is only as text."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return {str(key): _storable(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_storable(each) for each in value]
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if is_finite or isinstance(value, str | int | None) else str(value)


def _plain(value: Any) -> Any:
    """A JSON value. Ten digits leave out the last bits, which can vary with the processor."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else None
    return value
