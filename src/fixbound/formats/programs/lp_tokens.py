"""The words of an LP file, one at a time."""

import math
import re
from collections.abc import Iterator
from operator import itemgetter

from fixbound.errors import InputError
from fixbound.formats.parsing.limits import VALUES_PER_ENTRY
from fixbound.formats.parsing.records import MOST_TITLES
from fixbound.formats.parsing.source import Source, shown

SENSE = re.compile(r"\s*(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)
#: Gurobi writes names such as x[-1], x[0][1] and x[a,b].cost.
INDEX = r"\[(?:[^\s\[\]*^]|\[[^\s\[\]*^]*+\])*+\]"
TOKEN = re.compile(
    r"^[^\s:<>=]++(?=\s*+:)"  # a label may hold anything
    r"|^(?i:semi-continuous)"
    r"|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++|[dD][-+][0-9]++)?"
    rf"|[^\s\[\]+\-*^/<>=:,;](?:[^\s\[\]+\-*^<>=:]++|{INDEX})*+"
    r"|[<>]=?|=[<>=]?|\S"
)
GUROBI_COMMENT = "LP format - for model browsing"
SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {"<": "<", "<=": "<", "=<": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
SYMBOLS = {"", *"[]*^/:,;.", *SIGNS, *RELATIONS}
DIGITS = frozenset("0123456789")
INFINITY = ("inf", "infinity")


class Tokens:
    """``word`` is the next token, or empty at the end. ``following`` comes after it on its line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.word = self.following = ""
        self.line = self.indent = 0
        self.starts_line = True
        #: The first line on which each of d and D was read as the mark of an exponent.
        self.exponents: dict[str, int] = {}
        self._lines = _statements(source)
        self._words: Iterator[str] = iter(())
        self.take()

    def take(self) -> str:
        """Move past the next token, and return it."""
        taken = self.word
        self.starts_line = not self.following
        if self.starts_line:
            self.line, text = next(self._lines, (self.line, ""))
            bare = text.lstrip()
            self.indent = len(text) - len(bare)
            self._words = map(itemgetter(0), TOKEN.finditer(bare))
            self.following = next(self._words, "")
        self.word, self.following = self.following, next(self._words, "")
        return taken

    def skip(self, word: str) -> bool:
        """Move past the next token if it is this one."""
        return self.word == word and bool(self.take())

    def at_number(self) -> bool:
        """Whether a number without a sign is next."""
        word = self.word
        return word[:1] in DIGITS or (word[:1] == "." and word[1:2] in DIGITS)

    def at_name(self) -> bool:
        """Whether a name or a keyword is next."""
        return self.word not in SYMBOLS and not self.at_number()

    def sign(self) -> float:
        """The product of any signs."""
        sign = 1.0
        while self.word in SIGNS:
            sign *= SIGNS[self.take()]
        return sign

    def number(self) -> float:
        """A finite number without a sign."""
        if not self.at_number() or self.following == ":":
            raise self.expected("a number")
        try:
            value = float(self.word)
        except ValueError:
            self.exponents.setdefault("d" if "d" in self.word else "D", self.line)
            value = float(self.word.lower().replace("d", "e"))
        if value == math.inf:
            raise self.error(f"{shown(self.word)} is too large for floating point")
        self.take()
        return value

    def value(self) -> float:
        """A bound or a side, which may have a sign and be infinite."""
        sign = self.sign()
        if self.word.lower() in INFINITY:
            self.take()
            return sign * math.inf
        return sign * self.number()

    def relation(self) -> str:
        """One of ``<``, ``>`` and ``=``."""
        if self.word not in RELATIONS:
            raise self.expected("<=, >= or =")
        return RELATIONS[self.take()]

    def error(self, cause: str) -> InputError:
        """An error at the next token."""
        return self.source.error(cause, self.line)

    def expected(self, what: str) -> InputError:
        """An error that says what should have come next."""
        if not self.word:
            return self.error("the file ends before `end`; is it truncated?")
        return self.error(f"expected {what}, found {shown(self.word)}")


def _statements(source: Source) -> Iterator[tuple[int, str]]:
    """The lines from the sense on, without comments."""
    started, spaced, titles, signs = False, False, 0, 0
    for line, whole in source.lines():
        text, _, comment = whole.partition("\\")
        if text.lstrip().startswith(("# ", "//", "```")):
            text, comment = "", whole
        if comment:
            source.skip_comment(line, comment)
            spaced = spaced or GUROBI_COMMENT in comment
        if not text.strip():
            continue
        started = started or bool(SENSE.match(text))
        if started:
            if spaced and (word := _glued(text)):
                cause = f"{shown(word)} is one name to Gurobi, and a sum to other solvers"
                raise source.error(f"{cause}; add spaces, or write an MPS file", line)
            signs += text.count("+") + text.count("-")
            source.admit_entries(signs // VALUES_PER_ENTRY, line, "terms")
            yield line, text
        elif titles == MOST_TITLES or re.search(r"[<>=^]", text):
            raise source.error("the model must start with Minimize or Maximize", line)
        else:
            titles += 1
            source.skip_title(line, text)
    if not started:
        raise source.error("the file has no line that says Minimize or Maximize")


def _glued(text: str) -> str | None:
    """A word such as a-b. Gurobi puts spaces around its signs, and allows them in names."""
    for found in re.finditer(r"(?<!\S)[^\s\[+-]++[-+]\S*+", text):
        if not found[0].endswith(":") and not TOKEN.fullmatch(found[0]):
            return found[0]
    return None
