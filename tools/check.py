"""`make test`, for any system: the linters, mypy and pytest. Further arguments go to pytest."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

MODULE = [sys.executable, "-m"]
CHECKS = [
    [*MODULE, "ruff", "check", "."],
    [*MODULE, "ruff", "format", "--check", "."],
    [str(Path(sysconfig.get_path("scripts"), "lint-imports")), "--no-cache"],
    [*MODULE, "mypy"],
    [*MODULE, "mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32"],
]
TESTS = [*MODULE, "pytest", "-q", "-rs", "-n", "2", "--dist", "worksteal"]

if __name__ == "__main__":
    for command in CHECKS:
        if code := subprocess.call(command):
            sys.exit(code)
    # Windows does not default to UTF-8, so pytest fails on text that is opened without an encoding.
    environment = os.environ | {"PYTHONWARNDEFAULTENCODING": "1"}
    sys.exit(subprocess.call([*TESTS, *sys.argv[1:]], env=environment))
