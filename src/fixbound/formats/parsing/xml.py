"""A first pass over XML, so that a library sees only documents that are small and plain."""

from collections import Counter
from collections.abc import Iterable
from xml.parsers import expat

from fixbound.formats.parsing.source import Source

LONGEST_TAG = 1 << 20  #: bytes; trades long comments against a tag with millions of attributes
ATTRIBUTES_PER_OBJECT = 8  #: so many take about the memory of an element


class Screen:
    """Counts the elements of a source's documents, and refuses any that could define entities."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tags = Counter[str]()
        self._objects = 0

    def check(self, blocks: Iterable[str | bytes]) -> None:
        """Parse one document and keep nothing. Raises ``ExpatError`` if it is not XML."""
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._element
        size = 0
        for block in blocks:
            parser.Parse(block, False)
            size += len(block)
            if size - parser.CurrentByteIndex > LONGEST_TAG:
                raise self.source.error(f"a tag is longer than {LONGEST_TAG:,} bytes")
        parser.Parse(b"", True)

    def _doctype(self, _name: str, _system: str | None, _public: str | None, inner: bool) -> None:
        if inner:
            raise self.source.error(
                "the XML has declarations, such as entities; remove its DOCTYPE"
            )

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        self.tags[name.rpartition(":")[2]] += 1
        self._objects += 1 + len(attributes) // ATTRIBUTES_PER_OBJECT
        self.source.admit_objects(self._objects)
