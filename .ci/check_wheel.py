"""Check a wheel's contents, and that the installed command solves and verifies examples."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

SHIPPED = {".py", ".pyi", ".so", ".typed"}
#: With a row and general integers. Its minimum is -13, at x = 3 and y = 2.
CONSTRAINED = """Minimize
 obj: x + y + [ - 6 x * y ] / 2
Subject To
 budget: 2 x + 3 y <= 12
Generals
 x y
End
"""


def check_contents(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    files = [PurePosixPath(name) for name in names if ".dist-info/" not in name]
    strays = [file for file in files if file.parts[0] != "fixbound" or file.suffix not in SHIPPED]
    assert not strays, strays
    assert "fixbound/py.typed" in names
    compiled = sorted(file.name.partition(".")[0] for file in files if file.suffix == ".so")
    stubs = [file.stem for file in files if file.suffix == ".pyi"]
    assert compiled == sorted([*stubs, "_cyutility"]), (compiled, stubs)


def proven_point(file: str, *flags: str) -> list[float]:
    fixbound = Path(sys.executable).with_name("fixbound")
    solve = [fixbound, "solve", file, "--json", "--certificate", "proof.npz", *flags]
    result = json.loads(subprocess.check_output(solve))
    assert result["status"] == "optimal", result
    subprocess.run([fixbound, "verify", file, "proof.npz"], check=True)
    return result["x"]


def check_command(example: str) -> None:
    for engine in ("lowrank", "scs"):
        proven_point(example, "--engine", engine)
    Path("constrained.lp").write_text(CONSTRAINED)
    assert proven_point("constrained.lp") == [3, 2]


if __name__ == "__main__":
    check_contents(sys.argv[1])
    check_command(sys.argv[2])
