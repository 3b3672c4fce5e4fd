"""The format of the spar instances: n, then c, then a dense Q."""

from array import array
from bisect import bisect_right

import numpy as np

from fixbound.formats.model import Model
from fixbound.formats.rows import Rows
from fixbound.formats.source import Source


def read(source: Source) -> Model:
    """Read ``n + n^2`` numbers after ``n``, however they are spread over lines."""
    rows = Rows(source)
    size, *fields = rows.header("the number of variables")
    n = rows.size(size)
    needed = f"the {n + n * n:,} numbers of c and Q for n = {n}"
    values = array("d", map(rows.number, fields))
    ends, lines = [len(values)], [rows.line]
    for fields in rows:
        values.extend(map(rows.number, fields))
        if len(values) > n + n * n:
            break
        ends.append(len(values))
        lines.append(rows.line)
    if len(values) > n + n * n:
        raise rows.error(f"there is more data than {needed}")
    if len(values) < n + n * n:
        raise rows.error(f"the file ends after {len(values):,} of {needed}; is it truncated?")
    c, Q = np.split(np.frombuffer(values), [n])
    Q = Q.reshape(n, n)
    if (uneven := Q != Q.T).any():
        line = lines[bisect_right(ends, n + int(uneven.argmax()))]
        source.note(f"Q is not symmetric (line {line}); it counts as written and is not mirrored.")
    return Model("0.5 x'Qx + c'x over [0,1]^n", Q, c)
