"""Print pip constraints that hold each dependency in pyproject.toml to its declared minimum."""

import re
import sys
import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in chain(project["dependencies"], *project["optional-dependencies"].values()):
    name = re.match(r"[\w.-]+", requirement)[0]
    if minimum := re.search(r">=\s*([\w.]+)", requirement):
        print(f"{name}=={minimum[1]}")
    elif name != project["name"]:
        sys.exit(f"pyproject.toml declares no minimum version of {name}")
