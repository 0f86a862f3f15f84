"""Why a run failed, from the executed notebook and from what papermill printed."""

import json
import re
from typing import Any

_NO_START = re.compile("Kernel died before replying to kernel_info|Kernel didn't respond in")
_KERNEL_DIED = 138  # papermill's exit code
_LOG_END = 600  # characters of the log that are searched, or shown
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_PAPERMILLS_MARK = "papermill-error-cell-tag"

_Cell = dict[str, Any]


def lost_its_port(log: str) -> bool:
    """Whether another kernel took the port that was picked for this one."""
    return bool(_NO_START.search(log)) and bool(re.search("Address (already )?in use", log))


def failure(notebook: bytes, code: int | None, log: str, timeout: float | None) -> str | None:
    """What to tell the user, or None if every cell ran. `code` is None at the time limit.

    papermill's exit code counts every error among the outputs, and so do we, but for one in a cell
    that is tagged `raises-exception`.
    """
    cells = _code_cells(notebook)
    ran_through = bool(cells) and all(_state(cell) == "completed" for cell in cells)
    if ran_through and "PapermillExecutionError" in log:  # `%run` shows an error, and goes on.
        culprit = next(filter(_has_unexpected_error, cells), None)
        return _in_cell(_own_error(culprit), culprit) if culprit else None
    if code == 0:  # as after `sys.exit(0)`
        pending = any(_state(cell) == "pending" for cell in cells)
        return "The notebook stopped before its last cell." if pending else None
    begun = [cell for cell in cells if cell["metadata"].get("papermill", {}).get("start_time")]
    if not begun:
        return _trouble(code, log, timeout)
    stopped = begun[-1]
    own_error = _own_error(stopped) if _state(stopped) == "failed" else None
    return _in_cell(own_error or _trouble(code, log, timeout), stopped)


def _has_unexpected_error(cell: _Cell) -> bool:
    errors = [(o["ename"], o["evalue"]) for o in cell["outputs"] if o["output_type"] == "error"]
    is_expected = "raises-exception" in cell["metadata"].get("tags", [])
    return not is_expected and bool(set(errors) - {("SystemExit", ""), ("SystemExit", "0")})


def _in_cell(cause: str | None, cell: _Cell) -> str:
    number = f"cell [{cell['execution_count']}]" if cell["execution_count"] else "this cell"
    return f"{cause}\nin {number}:\n{''.join(cell['source'])}"


def without_false_alarm(notebook: bytes) -> bytes:
    """papermill puts a red banner on a notebook with an expected error too."""
    if _PAPERMILLS_MARK.encode() not in notebook:
        return notebook
    book = json.loads(notebook)
    book["cells"] = [
        c for c in book["cells"] if _PAPERMILLS_MARK not in c["metadata"].get("tags", [])
    ]
    return json.dumps(book, indent=1).encode()


def _code_cells(notebook: bytes) -> list[_Cell]:
    try:
        return [cell for cell in json.loads(notebook)["cells"] if cell["cell_type"] == "code"]
    except ValueError:  # papermill was killed while saving.
        return []


def _state(cell: _Cell) -> str | None:
    return cell["metadata"].get("papermill", {}).get("status")


def _own_error(cell: _Cell) -> str | None:
    """Its last error. IPython's own, such as an unknown magic, are only printed."""
    outputs = cell["outputs"]
    errors = [f"{o['ename']}: {o['evalue']}" for o in outputs if o["output_type"] == "error"]
    printed = "".join("".join(o["text"]) for o in outputs if o.get("name") == "stderr")
    errors = errors or re.findall(r"(?m)^UsageError: .*", printed)
    return _COLOURS.sub("", errors[-1]) if errors else None


def _trouble(code: int | None, log: str, timeout: float | None) -> str:
    """What went wrong, as far as the process shows it."""
    if code is None:
        return f"Stopped at the time limit of {timeout:g} s."
    if _NO_START.search(log):
        errors = re.findall(r"^(?:[\w.]+Error: |.*No module named).*", log, re.MULTILINE)
        cause = next((error for error in errors if not _NO_START.search(error)), "")
        return f"The kernel did not start. {cause.strip()}\npapermill.log has all that it said."
    if missing := re.search(r"No such kernel named (\S+)", log):
        return f"The notebook's kernel, {missing[1]}, is not installed."
    if code == _KERNEL_DIED or "Kernel died" in log[-_LOG_END:]:
        return "The kernel died, which often means that it ran out of memory."
    return f"papermill ended with code {code}: {log.strip()[-_LOG_END:]}"
