"""`make test`, for any system: the linters, mypy and pytest. Further arguments go to pytest.

With --quick it is `make test-quick`: pytest alone, without `tests/system` and the slow tests.
"""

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
LIMIT = 3600  # seconds for any one of them. Each test has its own limit in pyproject.toml.
QUICK = ["--ignore=tests/system", "-m", "not slow"]
ENVIRONMENT = {
    # Windows does not default to UTF-8, so pytest fails on text that is opened without an encoding.
    "PYTHONWARNDEFAULTENCODING": "1",
    # The idle threads of one worker would spin, and starve the other.
    "OPENBLAS_THREAD_TIMEOUT": "4",
    "OMP_WAIT_POLICY": "passive",
}


def passes(check: list[str]) -> bool:
    """Its output is printed in one piece, since checks run side by side."""
    done = subprocess.run(check, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=LIMIT)
    sys.stdout.buffer.write(done.stdout)
    sys.stdout.buffer.flush()
    return done.returncode == 0


def main(arguments: list[str]) -> int:
    if "--quick" in arguments:
        arguments = [*QUICK, *(each for each in arguments if each != "--quick")]
    else:
        with ThreadPoolExecutor(2) as pool:
            if not all(list(pool.map(passes, CHECKS))):
                return 1
    return subprocess.call([*TESTS, *arguments], env=os.environ | ENVIRONMENT, timeout=LIMIT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
