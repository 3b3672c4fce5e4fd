"""Time each reader on a dense problem of the usual size, and with ten times as many entries."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

import fixbound

#: The formats that fixbound parses itself. MQLib's is read as biqmac is.
FORMATS = (
    *("boxqp", "biqmac", "maxcut", "edges", "dimacs", "orlib", "qubo", "coo"),
    *("qplib", "lp", "mps", "npz", "npy", "csv", "mtx"),
)
REPEATS = 5  #: the least time is kept; trades noise against waiting


def write_files(folder: Path, n: int) -> dict[str, Path]:
    """One file of each format, all made from one random symmetric matrix."""
    upper = np.triu(np.random.default_rng(n).integers(1, 100, (n, n)))
    Q = upper + np.triu(upper, 1).T
    files = {name: folder / f"{name}-{n}" for name in FORMATS}
    fixbound.write(fixbound.Problem.qubo(Q), files["biqmac"], format="biqmac")
    fixbound.write(fixbound.Problem.maxcut(Q), files["maxcut"], format="maxcut")
    for name in ("boxqp", "lp", "npz"):
        fixbound.write(fixbound.Problem(Q), files[name], format=name)
    np.savetxt(files["csv"], Q, fmt="%d", delimiter=",")
    with files["npy"].open("wb") as npy, files["mtx"].open("wb") as mtx:
        np.save(npy, Q)
        scipy.io.mmwrite(mtx, scipy.sparse.coo_array(Q))

    def entries(layout: str, base: int) -> str:
        return "".join(layout.format(i + base, j + base, Q[i, j]) for i, j in np.argwhere(upper))

    m = n * (n + 1) // 2
    from_zero, from_one = entries("{} {} {}\n", 0), entries("{} {} {}\n", 1)
    columns = "".join(f" x{i} obj 0\n" for i in range(n))
    bounds = "".join(f" BV bound x{i}\n" for i in range(n))
    products = entries(" x{} x{} {}\n", 0)
    texts = {
        "edges": f"source target weight\n{from_one}",
        "dimacs": f"p edge {n} {m}\n" + entries("e {} {} {}\n", 1),
        "orlib": f"1\n{n} {m}\n{from_one}",
        "qubo": f"p qubo 0 {n} {n} {m - n}\n{from_zero}",
        "coo": f"# vartype=BINARY\n{from_zero}",
        "qplib": f"dense\nQBN\nminimize\n{n}\n{m}\n{from_one}0\n0\n0\n1e30\n" + "0\n" * 6,
        "mps": f"NAME\nROWS\n N obj\nCOLUMNS\n{columns}BOUNDS\n{bounds}QUADOBJ\n{products}ENDATA\n",
    }
    for name, text in texts.items():
        files[name].write_text(text)
    return files


def seconds(path: Path, format: str) -> float:
    """Processor time to read the file, finding its format included."""
    meaning = "qubo" if format in ("csv", "npy", "mtx") else None
    start = time.process_time()
    problem = fixbound.read(path, meaning=meaning)
    elapsed = time.process_time() - start
    if not problem.notes[0].startswith(f"Read as {format}:"):
        raise SystemExit(f"{format} was not recognised: {problem.notes[0]}")
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=200, help="the usual number of variables")
    small = parser.parse_args().n
    large = round(small * 10**0.5)
    print(f"| format | n = {small}, ms | n = {large}, ms | ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        usual, tenfold = (write_files(Path(folder), n) for n in (small, large))
        # Each repeat takes in all formats, so that a busy moment spoils only one time of each.
        runs = [
            [(seconds(usual[name], name), seconds(tenfold[name], name)) for name in usual]
            for _ in range(REPEATS)
        ]
        for format, (short, long) in zip(usual, np.min(runs, axis=0), strict=True):
            print(f"| {format} | {1e3 * short:.1f} | {1e3 * long:.1f} | {long / short:.1f} |")


if __name__ == "__main__":
    main()
