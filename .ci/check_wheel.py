"""Check a wheel's contents, and that the installed command solves and verifies an example."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

SHIPPED = {".py", ".pyi", ".so", ".typed"}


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


def check_command(example: str) -> None:
    fixbound = Path(sys.executable).with_name("fixbound")
    for engine in ("lowrank", "scs"):
        proof = f"{engine}.npz"
        solve = [fixbound, "solve", example, "--json", "--engine", engine, "--certificate", proof]
        result = json.loads(subprocess.check_output(solve))
        assert result["status"] == "optimal", result
        subprocess.run([fixbound, "verify", example, proof], check=True)


if __name__ == "__main__":
    check_contents(sys.argv[1])
    check_command(sys.argv[2])
