import errno
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import fixbound
from fixbound import InputError, generate
from fixbound.proof import journal
from fixbound.search import run
from fixbound.search.checkpoint import archive

VERSION_1 = Path(__file__).parent / "version-1"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_search_in_short_runs_ends_with_a_whole_certificate(case, files):
    sense, bounds = -1 if case.problem.maximize else 1, []
    while not (result := case.solve(**files, resume=True, node_limit=1 + len(bounds))).success:
        assert result.status == "node_limit"
        case.check_bracket(result)
        bounds.append(sense * result.bound)
        assert result.nodes == sum(range(len(bounds) + 1))
    assert bounds
    assert bounds == sorted(bounds)
    assert result.stats["total_seconds"] > result.seconds
    case.check_proven(result, files["certificate"])

    files["certificate"].unlink()
    again = case.solve(**files, resume=True)
    assert (again.nodes, again.fun, again.bound) == (result.nodes, result.fun, result.bound)
    case.check_proven(again, files["certificate"])


@pytest.mark.parametrize(
    "problem", [fixbound.Problem(np.zeros((0, 0))), fixbound.Problem([[-2]]), generate.spar(6)]
)
def test_problems_that_need_no_tree(problem, files):
    results = [fixbound.solve(problem, **files, resume=True) for _ in range(2)]
    assert [(r.status, r.fun) for r in results] == [("optimal", fixbound.solve(problem).fun)] * 2


@pytest.mark.parametrize("name", sorted(path.name for path in VERSION_1.parent.glob("version-*")))
def test_files_of_each_release_resume_and_finish_their_certificate(tmp_path, monkeypatch, name):
    folder = shutil.copytree(VERSION_1.with_name(name), tmp_path / "copy")
    problem = fixbound.read(folder / "problem.npz")
    optimum = fixbound.solve(problem, threads=1).fun
    with np.load(folder / "run.ckpt") as saved:
        assert saved["fixbound_checkpoint"] == int(name.split("-")[1])
        assert saved["bound"] < saved["fun"] - 1
    monkeypatch.delattr(run, "choose_model")  # a later release may round and presolve as it likes
    files = {"checkpoint": folder / "run.ckpt", "certificate": folder / "proof.npz"}
    for limit in (1, None):
        result = fixbound.solve(problem, **files, resume=True, node_limit=limit, threads=1)
    assert result.success
    assert result.fun == pytest.approx(optimum, rel=1e-4)
    verdict = fixbound.verify(problem, files["certificate"])
    assert verdict.upper - verdict.lower <= 1e-4 * abs(optimum)


def test_the_default_gap_of_an_earlier_release_is_not_taken_for_exact(tmp_path):
    folder = shutil.copytree(VERSION_1.with_name("version-1-binary"), tmp_path / "copy")
    problem, path = fixbound.read(folder / "problem.npz"), folder / "run.ckpt"
    with pytest.raises(InputError, match=r"closed at a gap of 0\.0001"):
        fixbound.solve(problem, checkpoint=path, resume=True, gap=0)


def test_nodes_in_progress_are_saved(cut, files, tmp_path):
    copy = tmp_path / "copy"

    def keep_a_copy(progress):
        if progress.nodes >= 6 and not copy.exists():
            shutil.copytree(tmp_path, copy, ignore=shutil.ignore_patterns("copy", "*.lock"))

    cut.solve(**files, checkpoint_every=0, threads=3, callback=keep_a_copy)
    result = cut.solve(checkpoint=copy / "run.ckpt", certificate=copy / "proof.npz", resume=True)
    cut.check_proven(result, copy / "proof.npz")


def test_other_settings_may_follow(case, files):
    case.solve(**files, node_limit=3)
    settings = replace(case.settings, presolve=False, search="depth")
    case.check_proven(case.solve(**files, resume=True, settings=settings), files["certificate"])


def test_refusals_change_no_file(cut, files, tmp_path):
    cut.solve(**files, node_limit=3)
    before, problem = contents(tmp_path), cut.problem
    with pytest.raises(InputError, match=r"exists.*resume=True"):
        cut.solve(**files)
    for other in (generate.g05(32, seed=1), fixbound.Problem(problem.Q, problem.c, binary=True)):
        with pytest.raises(InputError, match="another problem"):
            fixbound.solve(other, **files, resume=True)
    assert contents(tmp_path) == before


def test_a_smaller_gap_is_refused_once_nodes_are_closed(cut, files):
    cut.solve(**files, gap=0.5, node_limit=0)
    cut.solve(**files, gap=0.02, resume=True)
    for gap in (None, 0.01):
        with pytest.raises(InputError, match=r"closed at a gap of 0\.02"):
            cut.solve(**files, gap=gap, resume=True)
    assert cut.solve(**files, gap=0.03, resume=True).success


def test_a_certificate_needs_the_proof_from_the_start(cut, files):
    cut.solve(checkpoint=files["checkpoint"], node_limit=3)
    with pytest.raises(InputError, match="saved without the proof"):
        cut.solve(**files, resume=True)


def test_a_run_without_a_certificate_keeps_up_the_proof(cut, files):
    cut.solve(**files, node_limit=3)
    cut.solve(checkpoint=files["checkpoint"], resume=True, node_limit=3)
    cut.check_proven(cut.solve(**files, resume=True), files["certificate"])


@pytest.mark.parametrize("spoil", [lambda b: b[:-1], lambda b: b[::-1], None])
def test_a_spoilt_journal_is_noticed(cut, files, tmp_path, spoil):
    cut.solve(**files, node_limit=3)
    path = tmp_path / "run.ckpt.journal"
    path.write_bytes(spoil(path.read_bytes())) if spoil else path.unlink()
    with pytest.raises(InputError, match="missing, damaged or from another search"):
        cut.solve(**files, resume=True)
    with pytest.warns(RuntimeWarning, match="no certificate can follow"):
        assert cut.solve(checkpoint=files["checkpoint"], resume=True).fun == cut.optimum


def test_damage_is_an_error_or_harmless(cut, files):
    path, rng = files["checkpoint"], np.random.default_rng(0)
    sound = cut.solve(checkpoint=path, node_limit=5)
    whole, refused = path.read_bytes(), 0
    for trial in range(150):
        data, at = bytearray(whole), int(rng.integers(len(whole)))
        data[at] ^= 1 << int(rng.integers(8))
        path.write_bytes(data if trial % 5 else whole[: at * (trial > 0)])
        try:
            result = cut.solve(checkpoint=path, resume=True, node_limit=0)
        except InputError:
            refused += 1
        else:
            assert (result.fun, result.bound) == (sound.fun, sound.bound)
    assert refused > 100


@pytest.mark.parametrize(
    ("name", "index", "value", "complaint"),
    [
        ("fixbound_checkpoint", (), 3, "has version 3"),
        ("exponent", (), 5000, "unit is out of range"),
        ("matrix", 1, np.nan, "not in standard form"),
        ("reductions", (0, 1), 999, "presolve is out of range"),
        ("parts", 0, "0", "do not lead to its parts"),
        ("nodes", 0, 9, "belongs to no part"),
        ("nodes", 3, 99, "warm start is missing"),
        ("nodes", 5, 3, "damaged"),
        ("images", 1, 250, "out of range"),
        ("images", -1, 250, "out of range"),
        ("kinds", 1, 3, "no known kind"),
        ("paths", 0, 3, "fourth child"),
        ("cut_vertices", 0, 250, "vertex is out of range"),
        ("cut_vertices", slice(2), 2, "repeats a vertex"),
        ("cut_sizes", 0, 13, "impossible size"),
        ("multipliers", 0, -1, "negative"),
        ("factors", 0, np.nan, "not finite"),
        ("bounds", 0, np.inf, "not finite"),
        ("settled", 0, np.nan, "not a number"),
        ("points", 1, 2, "infeasible"),
    ],
)
def test_values_are_checked_behind_a_good_crc(tmp_path, name, index, value, complaint):
    with np.load(VERSION_1 / "run.ckpt") as saved:
        members = dict(saved)
    members[name][index] = value
    np.savez(tmp_path / "run.npz", **members)
    problem = fixbound.read(VERSION_1 / "problem.npz")
    with pytest.raises(InputError, match=complaint):
        fixbound.solve(problem, checkpoint=tmp_path / "run.npz", resume=True)


def test_any_changed_member_is_refused_or_harmless_to_the_kernels(files):
    problem, path = generate.g05(40, seed=2), files["checkpoint"].with_suffix(".npz")
    options = {"settings": fixbound.Settings(cuts="rlt"), "checkpoint": path, "threads": 1}
    fixbound.solve(problem, **options, node_limit=1)
    with np.load(path) as saved:
        members = dict(saved)
    refused = 0
    for name, array in members.items():
        changes = [
            array.ravel()[:-1],
            np.zeros_like(array, "f8" if array.dtype.kind != "f" else int),
        ]
        if name.startswith("nodes.") and array.dtype.kind in "iu" and array.size:
            changes.append(np.append(array[:-1].astype(int), 30_001))
        for changed in changes:
            np.savez(path, **members | {name: changed})
            try:
                result = fixbound.solve(problem, **options, resume=True, node_limit=1)
            except InputError:
                refused += 1
            else:
                assert result.fun == problem.evaluate(result.x)
    assert refused > 1.5 * len(members)


@pytest.mark.parametrize("ending", [".journal", ".lock"])
def test_a_users_file_is_not_taken_for_the_journal_or_the_lock(cut, files, tmp_path, ending):
    path = tmp_path / f"run.ckpt{ending}"
    with pytest.raises(InputError, match="belongs to the checkpoint"):
        cut.solve(**files | {"certificate": path})
    path.write_text("Notes on a long run.")
    with pytest.raises(InputError, match="is in the way"):
        cut.solve(**files)
    assert contents(tmp_path) == {path.name: b"Notes on a long run."}


def test_the_journal_of_a_deleted_checkpoint_is_replaced(cut, files):
    cut.solve(**files, node_limit=3)
    files["checkpoint"].unlink()
    cut.check_proven(cut.solve(**files), files["certificate"])


def test_two_searches_share_no_files(cut, files, tmp_path):
    def intrude(_):
        with pytest.raises(InputError, match="another search is using"):
            cut.solve(**files, resume=True)
        return True

    assert cut.solve(**files, callback=intrude).status == "interrupted"

    def write_the_same_certificate(progress):
        if progress.open_nodes and progress.nodes < 4:
            fixbound.solve(generate.spar(8), certificate=files["certificate"])

    result = cut.solve(certificate=files["certificate"], callback=write_the_same_certificate)
    cut.check_proven(result, files["certificate"])
    assert contents(tmp_path).keys() == {"proof.npz", "run.ckpt", "run.ckpt.journal"}


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_signals(cut, files, tmp_path, name):
    script = f"""
import sys, fixbound, fixbound.generate
def wait_for_the_signal(progress):
    if progress.nodes >= 5 and not sys.stdin.closed:
        print(flush=True)
        sys.stdin.read()
        sys.stdin.close()
result = fixbound.solve(
    fixbound.generate.g05(32), settings=fixbound.{cut.settings!r}, threads=1,
    checkpoint={str(files["checkpoint"])!r}, certificate={str(files["certificate"])!r},
    checkpoint_every={0 if name == "SIGKILL" else 999}, callback=wait_for_the_signal,
)
print(result.status)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        child.stdout.readline()
        with pytest.raises(InputError, match="another search is using"):
            cut.solve(**files, resume=True)
        child.send_signal(getattr(signal, name))
        child.stdin.close()
        assert child.stdout.read().split() == ([] if name == "SIGKILL" else [b"interrupted"])
    assert cut.solve(**files, resume=True, node_limit=0).nodes >= 5
    cut.check_proven(cut.solve(**files, resume=True), files["certificate"])
    assert contents(tmp_path).keys() == {"proof.npz", "run.ckpt", "run.ckpt.journal"}


@pytest.fixture
def limit_files():
    """Sets the size past which every write fails, or lifts the limit."""
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    yield lambda size=soft: resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))
    resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


def test_a_full_disk_spares_the_search_and_the_checkpoint_but_no_stale_proof(
    cut, files, limit_files
):
    cut.solve(**files, node_limit=3)
    before = files["checkpoint"].read_bytes()
    limit_files(1000)
    with pytest.warns(RuntimeWarning, match="could not be written") as warned:
        result = cut.solve(**files, resume=True, checkpoint_every=0)
    limit_files()
    assert (result.status, result.fun, len(warned)) == ("optimal", cut.optimum, 2)
    assert result.message.count("could not be written") == 2
    assert result.stats["unwritten_files"] == 2
    assert files["checkpoint"].read_bytes() == before
    assert not files["certificate"].exists()
    cut.check_proven(cut.solve(**files, resume=True), files["certificate"])


def test_the_proof_outlasts_a_disk_that_is_full_for_a_while(cut, files, limit_files):
    def fill_and_clear(progress):
        limit_files(3001) if progress.nodes < 12 else limit_files()

    with pytest.warns(RuntimeWarning, match="checkpoint .* could not be written"):
        result = cut.solve(**files, checkpoint_every=0, callback=fill_and_clear)
    assert "could not" not in result.message
    cut.check_proven(result, files["certificate"])


def test_checkpoints_go_on_after_the_proof_is_given_up(cut, files, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(journal, "MOST_BACKLOG", 0)
    monkeypatch.setattr(journal.Journal, "_drain", refuse)
    with pytest.warns(RuntimeWarning, match="could not be written"):
        result = cut.solve(**files, node_limit=5)
    assert not files["certificate"].exists()
    assert archive.read(files["checkpoint"])["bound"] == result.bound
    assert cut.solve(checkpoint=files["checkpoint"], resume=True).fun == cut.optimum


def test_every_kind_of_model_resumes_with_or_without_a_point(kind, files, request):
    for limit in (0, 1, 1, 1):
        assert kind.solve(**files, resume=True, node_limit=limit).status == "node_limit"
    with np.load(files["checkpoint"]) as saved:
        assert str(saved["kind"]) == request.node.callspec.id.split()[0]
    for _ in range(2):
        kind.check_exact(kind.solve(**files, resume=True), files["certificate"])


def test_other_rows_or_integers_make_another_problem(files):
    def problem(side=2, integer=True):
        rows = LinearConstraint([1, 1], ub=side)
        return fixbound.Problem(-np.eye(2), upper=3, integer=integer, constraints=rows)

    fixbound.solve(problem(), **files)
    for other in (problem(side=3), problem(integer=[0])):
        with pytest.raises(InputError, match="another problem"):
            fixbound.solve(other, **files, resume=True)


def test_a_resumed_search_knows_that_a_part_has_no_point(cut, files):
    Q, c = np.pad(cut.problem.Q, (3, 0)), np.pad(cut.problem.c, (3, 0))
    odd_cycle = LinearConstraint(np.pad(1 - np.eye(3), ((0, 0), (0, len(c) - 3))), 1, 1)
    problem = fixbound.Problem(Q, c, binary=True, constraints=odd_cycle, maximize=True)
    first, again = (replace(cut, problem=problem).solve(**files, resume=True) for _ in range(2))
    assert (first.status, again.status, again.nodes) == ("infeasible", "infeasible", first.nodes)
