"""Time each compiled kernel against NumPy, and the gradient against sgemm, on one thread.

The data is the root of a generated box QP, after the rounds that bring its cuts to a steady state.
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
from threadpoolctl import threadpool_info, threadpool_limits

from fixbound import Problem, Settings, generate
from fixbound._core import conic, dispatch, local, matrix
from fixbound._core.lowrank import Iteration
from fixbound._core.pool import Pool
from fixbound._core.presolve import Presolver
from fixbound._core.separation import Separator
from fixbound._core.standard import standardise
from fixbound.bounds.lowrank import factorised
from fixbound.bounds.lowrank.pace import PLAIN
from fixbound.bounds.relaxation import Request
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.dense.standard_form import StandardForm
from fixbound.system.arrays import Floats, Ints, Singles
from fixbound.system.clock import Clock

ROUNDS = 30  #: at the root, before its pool is taken
SAMPLES = 7  #: the least time is kept; trades noise against waiting
SAMPLE_SECONDS = 0.02
GRADIENTS = 50  #: in one call, so that laying out the pool hardly counts, as in the solver
ENUMERATED = 18  #: vertices; NumPy holds all their points at once
TRIALS, MOVES, STARTS = 200, 500, 20  #: of the clique search, tabu search and descent

Call = Callable[[], object]


@dataclass(frozen=True)
class Root:
    """A node, with a factor and a pool as a gradient meets them: after a round's separation."""

    problem: Problem
    node: Subproblem
    factor: Singles
    cuts: Ints
    lam: Singles

    def pool(self, count: int | None = None) -> Pool:
        return Pool(self.cuts[:count], self.lam[:count])

    def iteration(self, pool: Pool) -> Iteration:
        node = self.node
        rows = node.rows.astype(np.float32)
        return Iteration(node.C, node.scale, node.kinds, rows, self.factor, pool, 0)


def solve_root(n: int) -> Root:
    problem = generate.spar(n - 1, density=0.75)
    form = StandardForm.of(problem)
    node = Subproblem(form.C, form.kinds, np.empty((0, n)))
    request = Request(node, None, None, Settings(), Clock(), np.random.default_rng(0), Counter())
    state = factorised.Factorised(request)
    for _ in range(ROUNDS):
        state.round()
        state.separate()
    warm = state.warm_start()
    pool, separator = Pool(warm.cuts, warm.lam / np.float32(node.scale)), Separator(n, 0)
    separator.load(warm.factor)
    least, trials = factorised.LEAST_VIOLATION, int(factorised.CLIQUE_TRIALS * n)
    separator.add_triangles(pool, int(factorised.TRIANGLES_ADDED * n), least)
    limit = int(factorised.CLIQUES_ADDED * n)
    separator.add_cliques(pool, factorised.LARGEST_CLIQUE, trials, limit, 2 * least)
    return Root(problem, node, warm.factor, *pool.export())


def seconds(*calls: Call) -> list[float]:
    """The least time of each call. They take turns, so that all see the same machine."""
    best, repeats = [math.inf] * len(calls), [1] * len(calls)
    for _ in range(SAMPLES):
        for k, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(repeats[k]):
                call()
            best[k] = min(best[k], (time.perf_counter() - start) / repeats[k])
            repeats[k] = math.ceil(SAMPLE_SECONDS / best[k])
    return best


def pair_matrix(cuts: Ints, n: int) -> scipy.sparse.csr_array:
    """``A`` such that ``A @ Y.ravel()`` sums each cut's signed pairs."""
    a, b = np.triu_indices(cuts.shape[1], 1)
    cut, pair = np.nonzero(cuts[:, b] >= 0)
    u, v = cuts[cut, a[pair]], cuts[cut, b[pair]]
    signs = (1 - 2 * ((u ^ v) & 1)).astype(np.float32)
    return scipy.sparse.csr_array((signs, (cut, (u >> 1) * n + (v >> 1))), (len(cuts), n * n))


def numpy_gradient(root: Root) -> Call:
    n, cost = root.node.size, (root.node.C / root.node.scale).astype(np.float32)
    A, sizes = pair_matrix(root.cuts, n), (root.cuts >= 0).sum(axis=1).astype(np.float32)
    adjoint, penalties = A.T.tocsr(), PLAIN.last_penalty * 6 / (sizes * (sizes - 1))

    def gradient() -> Singles:
        lengths = np.linalg.norm(root.factor, axis=1, keepdims=True)
        U = root.factor[:, :-1] / lengths
        lam = np.maximum(root.lam - penalties * (A @ (U @ U.T).ravel() + (sizes - 1) / 2), 0)
        half = (adjoint @ lam).reshape(n, n) / 2
        product = (cost - half - half.T) @ U
        return 2 * (product - (product * U).sum(axis=1, keepdims=True) * U) / lengths

    return gradient


def numpy_triangles(Y: Floats | Singles) -> None:
    for i in range(2, len(Y)):
        a, B = Y[i, :i], Y[:i, :i]
        np.maximum(np.abs(B + a).max(axis=1) - a, np.abs(B - a).max(axis=1) + a).argsort()


def numpy_cliques(Y: Singles, seeds: Ints) -> None:
    """Grows all seeds at once by two vertices, without the kernel's swaps."""
    rows, S = np.arange(len(seeds))[:, None], np.zeros((len(seeds), len(Y) + 1), np.float32)
    S[rows, seeds >> 1] = 1 - 2 * (seeds & 1)
    S = S[:, :-1]  # the padding went to the last column
    for _ in range(2):
        pull = S @ Y * (S == 0)
        best = np.abs(pull).argmax(axis=1, keepdims=True)
        S[rows, best] = -np.sign(pull[rows, best])
    ((S @ Y) * S).sum(axis=1).argsort()


def numpy_flips(C: Floats, starts: Floats, moves: int | None) -> None:
    """Tabu search for that many moves, or else steepest descent."""
    for y in np.sign(starts):
        gain, free_at = C.diagonal() - y * (C @ y), np.zeros(len(y))
        for move in range(moves or len(y) ** 2):
            i = np.where(free_at <= move, gain, np.inf).argmin()
            if not moves and gain[i] >= 0:
                break
            change = gain[i]
            gain += 2 * y[i] * y * C[i]
            gain[i], y[i], free_at[i] = -change, -y[i], move + 10 if moves else 0


def numpy_standard_form(problem: Problem) -> Floats:
    """Without the kernel's account of rounding errors."""
    middle, reach = (problem.upper + problem.lower) / 2, (problem.upper - problem.lower) / 2
    linear = ((problem.Q @ middle + problem.c) * reach)[None]
    return np.rint(np.block([[0, linear], [linear.T, problem.Q * np.outer(reach, reach)]]))


def numpy_presolve(C: Floats) -> None:
    """One look for dominated variables, and the components."""
    weights = np.abs(C)
    np.flatnonzero(2 * weights.max(axis=1) >= weights.sum(axis=1))
    scipy.sparse.csgraph.connected_components(C[1:, 1:])


def matrix_kernels(root: Root) -> Iterator[tuple[str, Call, Call]]:
    problem, C, n = root.problem, root.node.C, root.node.size
    data = problem.Q, problem.c, problem.lower, problem.upper
    yield "standardise", lambda: standardise(*data, 1), lambda: numpy_standard_form(problem)
    yield "presolve", lambda: Presolver(C.copy(), root.node.kinds).run(), lambda: numpy_presolve(C)

    image = np.append(2 * np.arange(n - 1), 1).astype(np.int32)
    P = scipy.sparse.csr_array((1.0 - 2 * (image & 1), (np.arange(n), image >> 1)))
    yield "merge", lambda: matrix.merge(C, image, n - 1), lambda: P.T @ C @ P
    yield "measure", lambda: matrix.measure(C), lambda: (np.abs(C).sum(1), (C * C).sum(1))

    def carry() -> None:
        moved = np.where(root.cuts < 0, -1, image[root.cuts >> 1] ^ (root.cuts & 1))
        _, groups = np.unique(np.sort(moved, axis=1), axis=0, return_inverse=True)
        np.bincount(groups.ravel(), root.lam)

    yield "carry a pool", lambda: Pool(root.cuts, root.lam, image), carry

    def subtract() -> Floats:
        half = (lam @ pair_matrix(root.cuts, n)).reshape(n, n) / 2
        return C - half - half.T

    lam = root.lam.astype(np.float64)
    yield "subtract_cuts", lambda: matrix.subtract_cuts(C, root.cuts, lam), subtract
    yield "SCS rows", lambda: conic.cut_rows(root.cuts, n), lambda: pair_matrix(root.cuts, n)

    d = np.full(n, -np.abs(C).sum())
    Z, factor = C - np.diag(d), matrix.cholesky(C, d)
    yield "cholesky", lambda: matrix.cholesky(C, d), lambda: np.linalg.cholesky(Z)
    yield "invert", lambda: matrix.invert(factor), lambda: np.linalg.inv(Z)


def search_kernels(root: Root) -> Iterator[tuple[str, Call, Call]]:
    C, n, U = root.node.C, root.node.size, root.factor[:, :-1]
    iteration, gradient = root.iteration(root.pool()), numpy_gradient(root)
    yield (
        f"{GRADIENTS} gradients",
        lambda: iteration.gradient(PLAIN.last_penalty, GRADIENTS),
        lambda: [gradient() for _ in range(GRADIENTS)],
    )

    def triangles() -> None:
        separator.load(root.factor)
        separator.add_triangles(root.pool(0), 3 * n, factorised.LEAST_VIOLATION)

    separator, Y = Separator(n, 0), U @ U.T
    yield "triangles", triangles, lambda: numpy_triangles(U @ U.T)
    exact = Y.astype(np.float64)
    yield (
        "triangles, float64",
        lambda: conic.violated_triangles(exact, factorised.LEAST_VIOLATION, 3 * n, 0, n),
        lambda: numpy_triangles(exact),
    )
    separator.load(root.factor)
    yield (
        f"{TRIALS} clique trials",
        lambda: separator.add_cliques(root.pool(TRIALS), 7, TRIALS, n, factorised.LEAST_VIOLATION),
        lambda: numpy_cliques(Y, root.cuts[:TRIALS]),
    )

    starts, kinds = np.random.default_rng(0).standard_normal((STARTS, n)), np.zeros(n, np.int8)
    yield (
        f"{STARTS} descents",
        lambda: local.descend(C, kinds, starts.copy()),
        lambda: numpy_flips(C, starts, None),
    )
    yield (
        f"{MOVES} tabu moves",
        lambda: local.descend(C, kinds, starts[:1].copy(), MOVES),
        lambda: numpy_flips(C, starts[:1], MOVES),
    )
    corner = C[:ENUMERATED, :ENUMERATED].copy()
    signs = 1.0 - 2 * (2 * np.arange(2 ** (ENUMERATED - 1))[:, None] >> np.arange(ENUMERATED) & 1)
    yield (
        f"enumerate {ENUMERATED}",
        lambda: local.enumerate_signs(corner),
        lambda: np.einsum("ij,ij->i", signs @ corner, signs).argmin(),
    )


def report_kernels(root: Root) -> None:
    print("| kernel | compiled, us | NumPy, us | speed-up |\n| --- | ---: | ---: | ---: |")
    for name, compiled, plain in (*matrix_kernels(root), *search_kernels(root)):
        ours, theirs = seconds(compiled, plain)
        print(f"| {name} | {ours * 1e6:,.0f} | {theirs * 1e6:,.0f} | {theirs / ours:.1f} |")


def report_rates(root: Root) -> None:
    """``GU`` takes ``2 n**2 r`` flops, and half of ``UU'``, needed only with cuts, ``n**2 r``."""
    n, r = root.factor.shape
    G, out = (root.node.C / root.node.scale).astype(np.float32), np.empty_like(root.factor)
    pools = {"no cuts": (0, 2), "one cut": (1, 3), "the root's pool": (None, 3)}
    print("| gradient | flops | us | GFLOP/s | sgemm, GFLOP/s | share of sgemm |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for name, (count, multiple) in pools.items():
        iteration = root.iteration(root.pool(count))
        batch, product = seconds(
            lambda iteration=iteration: iteration.gradient(PLAIN.last_penalty, GRADIENTS),
            lambda: np.matmul(G, root.factor, out=out),
        )
        each, unit = batch / GRADIENTS, n * n * r / 1e9
        rate, sgemm = multiple * unit / each, 2 * unit / product
        figures = f"{each * 1e6:.0f} | {rate:.1f} | {sgemm:.1f} | {rate / sgemm:.0%}"
        print(f"| {name} | {multiple} n^2 r | {figures} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=200, help="vertices: the variables plus one")
    parser.add_argument("--variant", choices=dispatch.variants(), default=dispatch.variants()[0])
    arguments = parser.parse_args()
    if arguments.size < ENUMERATED:
        parser.error(f"--size must be at least {ENUMERATED}")
    dispatch.use(arguments.variant)
    with threadpool_limits(1):
        root = solve_root(arguments.size)
        sizes = Counter((root.cuts >= 0).sum(axis=1).tolist())
        blas = {library.get("architecture", library["prefix"]) for library in threadpool_info()}
        print(f"{arguments.variant} kernels; BLAS: {', '.join(sorted(blas))}")
        print("n = {}, r = {}; cuts by size: {}\n".format(*root.factor.shape, dict(sizes)))
        report_kernels(root)
        print()
        report_rates(root)


if __name__ == "__main__":
    main()
