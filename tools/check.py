"""`make test`, for any system: the linters, mypy and pytest. Further arguments go to pytest."""

import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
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
}


def passes(check: list[str]) -> bool:
    """Its output is printed in one piece, since checks run side by side."""
    done = subprocess.run(check, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    sys.stdout.buffer.write(done.stdout)
    sys.stdout.buffer.flush()
    return done.returncode == 0


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(passes, CHECKS))
    if not all(results):
        sys.exit(1)
    sys.exit(subprocess.call([*TESTS, *sys.argv[1:]], env=os.environ | ENVIRONMENT))
