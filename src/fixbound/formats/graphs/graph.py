"""Edges as people list them: once, or once from each end."""

import re
from collections.abc import Hashable, Sequence

from fixbound.formats.model import Model, cut_model
from fixbound.formats.parsing.entries import Entries, first_uneven, mirrored
from fixbound.formats.parsing.source import shown

WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def cut_of(edges: Entries, n: int, base: int = 0, names: Sequence[Hashable] | None = None) -> Model:
    """Max-Cut on a list of edges. Only if all stand in both directions is that a second listing."""
    source = edges.source
    listed = edges.matrix((n, n), base)
    if (clash := edges.both_orders()) is None:
        return cut_model(source, mirrored(listed), names)
    if first_uneven(listed) is None:
        source.note("Every edge is listed in both directions, and counts once.")
        return cut_model(source, listed, names)
    u, v = (k if names is None else shown(str(names[k])) for k in clash[:2])
    raise source.error(
        f"the edge between {u} and {v} is listed in both directions, but the list is not "
        "symmetric, so this may mean one edge or two; list each edge once",
        clash[3],
    )


def as_labels(texts: Sequence[str]) -> Sequence[Hashable]:
    """Integers if all the labels are, and if no spelling such as 007 would be lost."""
    return list(map(int, texts)) if all(map(WHOLE.fullmatch, texts)) else texts
