"""Offsets, scales and senses in comments."""

import pytest

from fixbound import InputError

BIQMAC = "2 2\n1 1 -3\n1 2 2\n"
QBSOLV = "p qubo 0 2 1 1\n0 0 -3\n0 1 4\n"


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("a.qs", "# ObjectiveOffset 1.5e1\n# Vars Non-zeros\n" + BIQMAC, 16),
        ("a", "# ObjectiveOffset -2\n2 1\n1 2 2\n", 2),
        ("a.qubo", "c scale : 0.5\nc offset : 9.0\n" + QBSOLV, 5),
        ("a.txt", "# scale : 2.0\n# offset : 1.0\n" + BIQMAC, 4),
        ("a.coo", "# vartype=SPIN\n# offset=10\n0 1 1\n", 11),
        ("a.coo", "# vartype=BINARY, offset=-1\n0 1 3\n", 2),
        ("a.coo", "# a remark on the offset\n" * 50 + "0 1 3\n# offset: 4\n", 7),
    ],
)
def test_offset_and_scale(read, name, text, value):
    problem = read(name, text)
    assert problem.evaluate([1, 1]) == value
    assert "was taken from the comment" in " ".join(problem.notes)


def test_sense(read):
    assert read("a.qubo", 'c sense : "max"\n' + QBSOLV).maximize
    assert not read("a.qubo", "c sense : max\n" + QBSOLV, maximize=False).maximize


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.qubo", "c add the offset of 10 afterwards\n" + QBSOLV),
        ("a.qubo", "c to be maximised\n" + QBSOLV),
        ("a.sparse", "# constant term = 1,5\n" + BIQMAC),
        ("a.sparse", BIQMAC.replace("\n", " # scaled by 100\n", 1)),
        ("a.in", "# offset=3\n2\n1 0\n0 0\n0 0\n"),
        ("a.lp", "\\ offset 3\nmin\n x + 0 y\nbinary\n x y\nend"),
    ],
)
def test_comment_that_is_not_understood_gets_a_note(read, name, text):
    problem = read(name, text)
    assert problem.evaluate([1, 1]) == 1
    assert problem.notes[-1].startswith("Line 1, ")


def test_comment_that_repeats_the_sense_gets_none(read):
    assert len(read("a.qubo", "c a QUBO to minimize\n" + QBSOLV).notes) == 1


def test_two_offsets(read):
    with pytest.raises(InputError, match=r"line 2: the offset .* differs"):
        read("a.qs", "# offset 1\n# offset 2\n" + BIQMAC)


def test_mqlib_maximises(read):
    assert read("a.txt", BIQMAC, format="mqlib").maximize
    assert read("a.txt", "# for MQLib\n" + BIQMAC).maximize
    plain = read("a.txt", BIQMAC)
    assert not plain.maximize
    assert "--format mqlib" in plain.notes[1]
