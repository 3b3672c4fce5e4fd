"""The offsets, scales and senses that tools write in comments."""

import math
import re
from dataclasses import replace

from fixbound.formats.model import Model, scaled
from fixbound.formats.parsing.entries import spelled
from fixbound.formats.parsing.source import Source, shown

MOST_NOTED = 3  #: comments that get a note of their own; trades detail against length
#: QOBLIB's ``# ObjectiveOffset 10``, QUBOTools' ``c scale : 2.0``, and ``# offset=10``.
STATEMENT = re.compile(
    r"(?:c\s|[#%!/]+)\s*(?:vartype\s*[:=]\s*\w+[,;]?\s*)?(?:objective[ _]?)?"
    r"(?:(?P<key>offset|scale)\s*[:=\s]\s*(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
    r"""|sense\s*[:=]\s*"?(?P<sense>min|max)(?:imi[sz]e)?"?)[,;\s]*""",
    re.IGNORECASE | re.ASCII,
)
SENSES = {
    False: re.compile(r"minimi[sz]", re.IGNORECASE),
    True: re.compile(r"maximi[sz]", re.IGNORECASE),
}


def honoured(source: Source, model: Model) -> Model:
    """The model times the stated scale, after adding the stated offset, with the stated sense."""
    stated: dict[str, float] = {}
    for line, text in list(source.remarks.items()):
        if (found := STATEMENT.fullmatch(text)) is None:
            continue
        key = (found["key"] or "sense").lower()
        value = float(found["number"] or found["sense"].lower() == "max")
        if not math.isfinite(value) or stated.setdefault(key, value) != value:
            cause = "differs from an earlier one" if math.isfinite(value) else "is too large"
            raise source.error(f"the {key} in this comment {cause}", line)
        said = "sense" if key == "sense" else f"{key} {spelled(value)}"
        source.note(f"The {said} was taken from the comment on line {line}.")
        del source.remarks[line]
    offset, scale = model.offset + stated.get("offset", 0), stated.get("scale", 1)
    model = replace(model, offset=offset, maximize=bool(stated.get("sense", model.maximize)))
    if scale == 1:
        return model
    source.note("The scale multiplies the sum of the objective and the offset.")
    c = None if model.c is None else scale * model.c
    return replace(model, Q=scaled(model.Q, scale), c=c, offset=scale * offset)


def note_the_rest(source: Source, maximize: bool) -> None:
    """Point out comments that had no effect, unless they only repeat the sense."""
    left = [
        (line, text)
        for line, text in source.remarks.items()
        if source.is_remark(SENSES[maximize].sub("", text))
    ]
    for line, text in left[:MOST_NOTED]:
        source.note(
            f"Line {line}, {shown(text)}, may state an offset, a scale or a sense, "
            "but was not understood and had no effect."
        )
    if len(left) > MOST_NOTED:
        source.note(f"So it is with more comments, from line {left[MOST_NOTED][0]} on.")
