import gzip
import io
import re
import sys

import pytest
from format_samples import SAMPLES

import fixbound
from fixbound.formats.parsing import source

SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "comments": lambda text: text.replace("\n", "\n# résumé, 1 2 3\n").encode("cp1252"),
    "title": lambda text: "Trial of 3 March, second run\n" + text,
    "exponents": lambda text: text.replace("100", "1.0D+02"),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
}
SEPARATED = ["boxqp", "biqmac", "orlib", "maxcut", "qubo", "coo", "qplib", "mtx"]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("format", SAMPLES)
def test_same_problem_however_it_was_saved(read, format, saved):
    sample = SAMPLES[format]
    sample.check(read(sample.name.upper(), SAVED[saved](sample.text), **sample.options))


@pytest.mark.parametrize("separator", [",", ", ", " , ", ";", "; "])
@pytest.mark.parametrize("format", SEPARATED)
def test_separators(read, format, separator):
    sample = SAMPLES[format]
    text = re.sub(r"(?<=\d) (?=[-\d])", separator, sample.text)
    sample.check(read(sample.name, text, **sample.options))


@pytest.mark.parametrize("separator", [" ", ";", "\t"])
@pytest.mark.parametrize("format", ["boxqp", "biqmac", "maxcut", "coo"])
def test_decimal_commas_that_are_certain(read, format, separator):
    sample = SAMPLES[format]
    text = re.sub(r"(?<=\d) ", separator, sample.text).replace(".", ",")
    problem = read(sample.name, text)
    sample.check(problem)
    assert "decimal commas" in " ".join(problem.notes)


@pytest.mark.parametrize("format", SAMPLES)
def test_format_is_found_from_standard_input(monkeypatch, format):
    sample = SAMPLES[format]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"](sample.text))))
    problem = fixbound.read("-", **sample.options)
    sample.check(problem)
    sense = "maximise" if sample.maximize else "minimise"
    assert problem.notes[0].startswith(f"Read as {format}: {sense}")


def test_file_objects_stay_open():
    sample = SAMPLES["boxqp"]
    for file in (io.StringIO(sample.text), io.BytesIO(sample.text.encode())):
        sample.check(fixbound.read(file))
        assert not file.closed


@pytest.mark.parametrize("format", ["boxqp", "biqmac", "maxcut", "coo", "csv"])
def test_trailing_commas_and_code_fences(read, format):
    sample = SAMPLES[format]
    text = "```text\n" + sample.text.replace("\n", ",\n") + "```\n"
    sample.check(read(sample.name, text, **sample.options))


@pytest.mark.parametrize("width", [1, 2, 5, 13])
def test_wrapped_rows(read, width):
    sample = SAMPLES["boxqp"]
    size, *numbers = sample.text.split()
    lines = [" ".join(numbers[k : k + width]) for k in range(0, len(numbers), width)]
    sample.check(read("a.in", "\n".join([size, *lines])))


def test_characters_and_line_ends_may_straddle_blocks(read, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 3)
    text = SAMPLES["lp"].text.replace(" c", " ç").replace("\n", "\r\n")
    assert read("a.lp", text).names == ("a", "b", "ç")
    with pytest.raises(fixbound.InputError, match="line 3"):
        read("a.mc", "2 2\r\n1 2 1\r\n1 x 1\r\n".encode("utf-16"))
