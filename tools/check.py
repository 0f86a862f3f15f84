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
ENVIRONMENT = {
    # Windows does not default to UTF-8, so pytest fails on text that is opened without an encoding.
    "PYTHONWARNDEFAULTENCODING": "1",
    # The idle threads of one worker would spin, and starve the other.
    "OPENBLAS_THREAD_TIMEOUT": "4",
    "OMP_WAIT_POLICY": "passive",
    # The tests start hundreds of processes, which should not each compile corrlab's modules.
    "PYTHONDONTWRITEBYTECODE": "",
}

if __name__ == "__main__":
    for command in CHECKS:
        if code := subprocess.call(command):
            sys.exit(code)
    sys.exit(subprocess.call([*TESTS, *sys.argv[1:]], env=os.environ | ENVIRONMENT))
