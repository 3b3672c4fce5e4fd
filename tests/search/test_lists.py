"""Lists against enumeration, with every certificate checked."""

import lists
import pytest
import with_rows

from fixbound import Settings, solve_all, verify

WISHES = ({}, {"best": 1}, {"best": 23}, {"within": 2}, {"best": 9, "within": 0.3})
#: Leaves of any size; the tree alone; decoding without even a first point; and decoding with one.
SETTINGS = (
    Settings(),
    Settings(enumerate_up_to=0, engine="lowrank"),
    Settings(enumerate_up_to=3, heuristics=False),
    Settings(enumerate_up_to=1),
)


def check(problem, settings, wishes, path):
    everything = lists.ranked(problem)
    for wish in wishes:
        found = solve_all(problem, **wish, settings=settings, threads=1, certificate=path)
        lists.assert_right(problem, found, everything, **wish)
        verdict = verify(problem, path, threads=1)
        assert verdict.valid, verdict.message


@pytest.mark.parametrize("kind", lists.KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_leaves_give_the_list(kind, seed, tmp_path):
    check(lists.draw(kind, seed), SETTINGS[0], WISHES, tmp_path / "proof.npz")


@pytest.mark.parametrize("kind", lists.KINDS)
@pytest.mark.parametrize("seed", [2, 3])
def test_the_tree_gives_the_list(kind, seed, tmp_path):
    wishes = {}, {"best": 5} if seed % 2 else {"within": 0.2 if kind == "real" else 1}
    check(lists.draw(kind, seed, 9), SETTINGS[seed - 1], wishes, tmp_path / "proof.npz")


@pytest.mark.parametrize("kind", lists.KINDS)
def test_decoding_gives_the_list(kind, tmp_path):
    check(lists.draw(kind, 4, 13), SETTINGS[3], WISHES[::2], tmp_path / "proof.npz")


@pytest.mark.parametrize("kind", with_rows.KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_lists_under_rows(kind, seed, tmp_path):
    problem, _ = with_rows.draw(kind, seed)
    check(problem, SETTINGS[seed], WISHES[:3] if seed == 0 else [{"best": 4}], tmp_path / "p.npz")
