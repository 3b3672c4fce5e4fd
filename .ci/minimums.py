"""Print pip constraints that pin each dependency to the least version in pyproject.toml."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
project = settings["project"]
groups = [settings["build-system"]["requires"], project["dependencies"]]
groups += project["optional-dependencies"].values()
floors = (re.match(r"([\w.-]+)>=([\w.]+)", line) for group in groups for line in group)
print(*sorted({f"{floor[1]}=={floor[2]}" for floor in floors if floor}), sep="\n")
