"""The LP format of CPLEX, Gurobi, HiGHS, SCIP, Pyomo and PuLP.

No word is reserved. A keyword is a name wherever the grammar needs one, and opens a section
wherever no name can stand. At the start of a statement its surroundings decide.
"""

import math

from fixbound.formats.model import Model
from fixbound.formats.parsing.source import Source, shown
from fixbound.formats.programs.lp_tokens import INFINITY, RELATIONS, SENSE, SIGNS, Tokens
from fixbound.formats.programs.program import OBJECTIVE, Builder
from fixbound.formats.programs.simplify import simplified

#: Gurobi and Pyomo write the offset as a multiple of a variable that is fixed at 1.
CONSTANT, PYOMO_CONSTANT = "Constant", "ONE_VAR_CONSTANT"
SECTIONS = {
    "rows": ("subject to", "such that", "st", "s.t.", "st.", "s.t", "lazy constraints"),
    "bounds": ("bounds", "bound"),
    "binary": ("binaries", "binary", "bin"),
    "integer": ("generals", "general", "gen", "integers", "integer"),
    "semi": ("semi-continuous", "semis", "semi"),
    "other": ("sos", "general constraints", "user cuts", "pwlobj"),
    "end": ("end",),
}
KEYWORDS = {keyword: section for section, keywords in SECTIONS.items() for keyword in keywords}
FLIPPED = {"<": ">", ">": "<", "=": "="}


def read(source: Source) -> Model:
    """Read a model with linear constraints."""
    return simplified(source, _Parser(source).parse().program(), (CONSTANT, PYOMO_CONSTANT))


class _Parser:
    def __init__(self, source: Source) -> None:
        self.tokens, self.builder = Tokens(source), Builder(source)
        self.header_line, self.header_indent = self.tokens.line, self.tokens.indent

    def parse(self) -> Builder:
        tokens = self.tokens
        self._objective()
        statements = {"rows": self._row, "bounds": self._bound}
        while (section := self._header()) != "end":
            while not self._at_header():
                if section in statements:
                    statements[section]()
                else:
                    self._member(section)
        if tokens.word:
            raise tokens.error("there is more data after `end`")
        for letter, line in tokens.exponents.items():
            if letter in self.builder.variables:
                cause = f"{letter} may be an exponent or the variable; add spaces"
                raise tokens.source.error(cause, line)
        return self.builder

    def _keyword(self) -> str | None:
        """The keyword, of one or two tokens, that comes next."""
        word = self.tokens.word.lower()
        if (both := f"{word} {self.tokens.following.lower()}") in KEYWORDS:
            return both
        return word if word in KEYWORDS else None

    def _at_header(self) -> bool:
        """Whether a section opens here, where a name could stand too."""
        tokens, keyword = self.tokens, self._keyword()
        if keyword is None:
            return False
        known = tokens.word in self.builder.variables
        if not tokens.starts_line:
            return not known and (tokens.line == self.header_line or keyword == "end")
        if known and tokens.indent > self.header_indent:
            return False
        if " " in keyword or not tokens.following:
            return True
        continues = tokens.following in (":", *RELATIONS) or tokens.following.lower() == "free"
        return not (known or continues or (tokens.following in SIGNS and keyword[:5] != "bound"))

    def _header(self) -> str:
        tokens, keyword = self.tokens, self._keyword()
        if keyword is None:
            raise tokens.expected("+, - or a section such as Subject To")
        self.header_line, self.header_indent = tokens.line, tokens.indent
        for _ in keyword.split():
            tokens.take()
        tokens.skip(":")
        if KEYWORDS[keyword] == "other" and not self._at_header():
            cause = f"the section {keyword!r} holds more than linear constraints"
            raise tokens.source.error(f"{cause}, which fixbound cannot solve", self.header_line)
        return KEYWORDS[keyword]

    def _objective(self) -> None:
        tokens = self.tokens
        if not SENSE.fullmatch(tokens.word):
            raise tokens.expected("Minimize or Maximize")
        self.builder.maximize = tokens.take().lower().startswith("max")
        tokens.skip(":")
        self._label()
        if not (self._at_header() and tokens.starts_line and tokens.indent <= self.header_indent):
            self.builder.offset = self._expression(OBJECTIVE)

    def _label(self) -> str | None:
        if self.tokens.following != ":":
            return None
        label = self.tokens.take()
        self.tokens.take()
        return label

    def _row(self) -> None:
        """``expression <= value``, ``value <= expression``, or a range with both."""
        tokens, builder = self.tokens, self.builder
        row = builder.add_row(self._label(), tokens.line)
        name = shown(builder.row_names[-1])
        constant = 0.0 if tokens.word in RELATIONS else self._expression(row)
        relation, conditions = tokens.relation(), []
        if builder.is_empty(row):
            conditions.append((FLIPPED[relation], constant))
            constant = self._expression(row, one_line=True)
            if tokens.word in RELATIONS and not tokens.starts_line:
                conditions.append((tokens.relation(), tokens.value()))
        else:
            conditions.append((relation, tokens.value()))
        if tokens.word == "-" and tokens.following == ">":
            raise tokens.error(f"{name} is an indicator constraint, which fixbound cannot solve")
        if not (tokens.starts_line or tokens.following == ":" or self._keyword()):
            raise tokens.expected(f"the row {name} to end with one number")
        sides = self._sides(conditions)
        builder.sides[-1] = (
            sides.get(">", -math.inf) - constant,
            sides.get("<", math.inf) - constant,
        )

    def _bound(self) -> None:
        tokens, builder, conditions = self.tokens, self.builder, []
        infinite = tokens.word.lower() in INFINITY and tokens.word not in builder.variables
        if infinite or not tokens.at_name():
            value = tokens.value()
            conditions.append((FLIPPED[tokens.relation()], value))
        j = self._variable()
        if not conditions and tokens.word.lower() == "free":
            tokens.take()
            conditions = [(">", -math.inf), ("<", math.inf)]
        elif not conditions or tokens.word in RELATIONS:
            conditions.append((tokens.relation(), tokens.value()))
        for relation, value in self._sides(conditions).items():
            (builder.lower if relation == ">" else builder.upper)[j] = value

    def _sides(self, conditions: list[tuple[str, float]]) -> dict[str, float]:
        """The lower side under ``>`` and the upper one under ``<``."""
        sides = [(s, value) for relation, value in conditions for s in relation.replace("=", "<>")]
        if len(dict(sides)) < len(sides):
            raise self.tokens.error("a range must have <= on both sides, or >= on both")
        return dict(sides)

    def _member(self, section: str) -> None:
        tokens, builder = self.tokens, self.builder
        if section == "semi" and tokens.at_name():
            cause = f"variable {shown(tokens.word)} is semi-continuous"
            raise tokens.error(f"{cause}, which fixbound cannot solve")
        flush = tokens.starts_line and tokens.indent <= self.header_indent
        (builder.binary if section == "binary" else builder.integer).add(self._variable())
        # In a list that is not indented, nothing tells such a variable from a header.
        known = tokens.word in builder.variables
        if flush and known and self._at_header() and self._keyword() != "end":
            raise tokens.error(f"{shown(tokens.word)} may be a variable or a section; rename it")

    def _expression(self, row: int, *, one_line: bool = False) -> float:
        """Add the terms to a row, and return their constant."""
        tokens, constant = self.tokens, 0.0
        while True:
            value = tokens.sign()
            if tokens.word == "[":
                self._products(row, value)
            elif row and tokens.word.lower() in INFINITY and self._at_infinity():
                constant += value * tokens.value()
            elif not tokens.at_number():
                self.builder.linear.append(row, self._variable(), value, tokens.line)
            else:
                value *= tokens.number()
                if tokens.skip("*") or (
                    self._at_factor() and not (one_line and tokens.starts_line)
                ):
                    self.builder.linear.append(row, self._variable(), value, tokens.line)
                else:
                    constant += value
            if (tokens.word not in SIGNS and tokens.word != "[") or (
                one_line and tokens.starts_line
            ):
                return constant

    def _at_infinity(self) -> bool:
        tokens = self.tokens
        return (
            self.builder.is_empty(len(self.builder.sides))
            and tokens.following in RELATIONS
            and tokens.word not in self.builder.variables
        )

    def _at_factor(self) -> bool:
        """Whether the number just read multiplies what comes next."""
        tokens = self.tokens
        if not tokens.at_name() or tokens.following == ":":
            return False
        if not tokens.starts_line:
            return " " not in (self._keyword() or "")
        return not self._at_header()

    def _products(self, row: int, sign: float) -> None:
        """``[ ... ] / 2`` in the objective, and ``[ ... ]`` in a row."""
        tokens = self.tokens
        entries = self.builder.products(row, tokens.line)
        factor = sign if row == OBJECTIVE else 2 * sign
        tokens.take()
        while tokens.word != "]":
            value = tokens.sign()
            if tokens.at_number():
                value *= tokens.number()
                tokens.skip("*")
            i = j = self._variable()
            if tokens.skip("*"):
                j = self._variable()
            elif not (tokens.skip("^") and tokens.number() == 2):
                raise tokens.error("a term in brackets must be a square or a product of two")
            entries.append(i, j, factor * value, tokens.line)
            if tokens.word not in SIGNS and tokens.word != "]":
                raise tokens.expected("+, - or ]")
        line = tokens.line
        tokens.take()
        if row == OBJECTIVE and not (tokens.skip("/") and tokens.number() == 2):
            raise tokens.source.error("the objective's brackets must be followed by / 2", line)

    def _variable(self) -> int:
        tokens = self.tokens
        j = self.builder.variables.get(tokens.word)
        if j is None:
            if not tokens.at_name():
                raise tokens.expected("a variable")
            j = self.builder.variable(tokens.word, tokens.line)
        tokens.take()
        return j
