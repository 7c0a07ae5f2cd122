"""Print the path of the oldest or newest Python, on PATH or in pyenv, that Pursuant supports.

Usage: find_python.py oldest|newest
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

# It fails for a Python that cannot make a venv, and for the builds that few wheels exist for.
PROBE = """
import ensurepip, sys, sysconfig, venv
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(".".join(map(str, sys.version_info[:3])))
"""


def candidates():
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield sys.executable
    for folder in [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]:
        for path in sorted(folder.glob("python3*")):
            if re.fullmatch(r"python3(\.\d+)?", path.name) and os.access(path, os.X_OK):
                yield str(path)


def parse_version(text):
    return tuple(map(int, re.findall(r"\d+", text)))


def version_of(python):
    """Empty if it cannot be used."""
    return parse_version(subprocess.run([python, "-c", PROBE], capture_output=True).stdout.decode())


project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
minimum = parse_version(project["requires-python"])
usable = {path: version for path in candidates() if (version := version_of(path)) >= minimum}
print({"oldest": min, "newest": max}[sys.argv[1]](usable, key=usable.get))
