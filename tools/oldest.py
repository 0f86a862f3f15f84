"""Print a constraints file that pins each dependency to the oldest version that we allow.

Where Google Colab has a package, that version is no newer than Colab's of August 2026.
"""

import tomllib
from pathlib import Path

#: What lies under the kernel and the widgets on Colab. Without these, pip would take the newest.
UNDER_COLAB = [
    "ipython==7.34.0",
    "jupyter-client==7.4.9",
    "nbclient==0.10.4",
    "pyzmq==26.2.1",
    "traitlets==5.7.1",
]

text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
project = tomllib.loads(text)["project"]
required = project["dependencies"] + project["optional-dependencies"]["dask"]
print(*(r.replace(">=", "==", 1) for r in required if ">=" in r), *UNDER_COLAB, sep="\n")
