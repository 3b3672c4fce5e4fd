"""One small file of each text format, with its objective written out independently."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np


@dataclass
class Sample:
    name: str
    text: str
    objective: Callable
    maximize: bool = False
    lower: tuple = (0, 0, 0)
    upper: tuple = (1, 1, 1)
    binary: tuple = (True, True, True)
    options: dict = field(default_factory=dict)

    def check(self, problem):
        assert problem.maximize == self.maximize
        assert tuple(problem.lower) == self.lower
        assert tuple(problem.upper) == self.upper
        assert tuple(problem.binary) == self.binary
        values = [
            (low, high) if two_valued else (low, (low + high) / 2, high)
            for low, high, two_valued in zip(self.lower, self.upper, self.binary, strict=True)
        ]
        for point in product(*values):
            assert problem.evaluate(point) == self.objective(*point)


def pairs(x, y, z):
    return 3 * x - 2.5 * x * y + 100 * y * z - z


def cut(x, y, z):
    return 1.5 * (x != y) - 2 * (y != z) + 100 * (x != z)


def mixed(x, y, z):
    return 2 * x - 100 * z + 1.5 * x * x - 4 * x * y + 0.5 * y * z + 7


MIXED = {"maximize": True, "lower": (-1, 0, 0), "upper": (2, 4, 1), "binary": (False, False, True)}
MATRIX = np.array([[3, -2.5, 0], [0, 0, 100], [0, 0, -1]])

LP = """\\ a comment
Maximize
 obj: 2 a + 0 b - 100 c + [ 3 a ^ 2 - 8 a * b
   + b * c ] / 2 + 7
Subject To
Bounds
 -1 <= a <= 2
 b <= 4
Binaries
 c
End
"""
MPS = """NAME sample
OBJSENSE
 MAX
ROWS
 N obj
COLUMNS
 a obj 2
 b obj 0
 c obj -100
RHS
 rhs obj -7
BOUNDS
 LO bnd a -1
 UP bnd a 2
 UP bnd b 4
 BV bnd c
QUADOBJ
 a a 3
 a b -4
 b c 0.5
ENDATA
"""
QPLIB = """sample
QMB
maximize
3 # variables
3 terms of H: row, column, value
1 1 3
2 1 -8
3 2 1
0.0 # default of c
2
1 2
3 -100
7.0
1.79769313486232E+308
0 # default lower bound
1
1 -1
1 # default upper bound
2
1 2
2 4
0 # default type
1
3 2
0.0
0
0.0
0
3
1 a
2 b
3 c
0
"""
SAMPLES = {
    "boxqp": Sample(
        "a.in",
        "3\n1 -2 100\n2 -1.5 0\n-1.5 0 4\n0 4 -6\n",
        lambda x, y, z: x - 2 * y + 100 * z + x * x - 1.5 * x * y + 4 * y * z - 3 * z * z,
        binary=(False,) * 3,
    ),
    "biqmac": Sample(
        "a.sparse",
        "3 4\n1 1 100\n1 2 -1.25\n3 2 50\n3 3 -1\n",
        lambda x, y, z: pairs(x, y, z) + 97 * x,
    ),
    "orlib": Sample(
        "a.txt",
        "2\n2 1\n1 2 5\n3 4\n1 1 3\n1 2 -1.25\n2 3 50\n3 3 -1\n",
        pairs,
        maximize=True,
        options={"index": 2},
    ),
    "maxcut": Sample("g05_3.0", "3 3\n1 2 1.5\n3 2 -2\n1 3 100\n", cut, maximize=True),
    "mqlib": Sample(
        "a.mqlib", "# MQLib\n3 4\n1 1 3\n1 2 -1.25\n2 3 50\n3 3 -1\n", pairs, maximize=True
    ),
    "edges": Sample(
        "a.csv", "source,target,weight\na,b,1.5\nc,b,-2\na,c,100\n", cut, maximize=True
    ),
    "dimacs": Sample("a.col", "p edge 3 3\ne 1 2 1.5\ne 3 2 -2\ne 1 3 100\n", cut, maximize=True),
    "qubo": Sample("a.qubo", "c hi\np qubo 0 3 2 2\n0 0 3\n2 2 -1\n0 1 -2.5\n1 2 100\n", pairs),
    "coo": Sample(
        "a.coo",
        "# vartype=SPIN\n0 0 3\n0 1 -2\n1 0 -0.5\n1 2 100\n2 2 -1\n",
        pairs,
        lower=(-1, -1, -1),
    ),
    "qplib": Sample("a.qplib", QPLIB, mixed, **MIXED),
    "lp": Sample("a.lp", LP, mixed, **MIXED),
    "mps": Sample("a.mps", MPS, mixed, **MIXED),
    "csv": Sample(
        "a.csv", ",a,b,c\na,3,-2.5,0\nb,0,0,100\nc,0,0,-1\n", pairs, options={"meaning": "qubo"}
    ),
    "mtx": Sample(
        "a.mtx",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n2 1 1.5\n3 2 -2\n3 1 100\n",
        cut,
        maximize=True,
        options={"meaning": "maxcut"},
    ),
}


def saved_dimod(model, **options):
    with model.to_file(**options) as file:
        return file.read()


def saved_workbook(*sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
