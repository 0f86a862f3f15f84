"""`make test`, for any system: ruff, mypy and pytest. Further arguments go to pytest."""

import os
import subprocess
import sys

STEPS = [
    "ruff check .",
    "ruff format --check .",
    "mypy",
    "mypy --platform win32 --cache-dir .mypy_cache/win32",
    "pytest -q -rs -n 2 --dist worksteal",
]

if __name__ == "__main__":
    # Windows does not default to UTF-8, so pytest fails on text that is opened without an encoding.
    environment = os.environ | {"PYTHONWARNDEFAULTENCODING": "1"}
    for step in STEPS:
        tests = step == STEPS[-1]
        command = [sys.executable, "-m", *step.split(), *sys.argv[1:] * tests]
        if code := subprocess.call(command, env=environment if tests else None):
            sys.exit(code)
