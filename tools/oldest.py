"""Print a constraints file that pins each dependency to the oldest version that we allow.

Where Google Colab has a package, that version is no newer than Colab's of August 2026.
"""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
