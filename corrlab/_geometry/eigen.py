"""Eigendecompositions of many small symmetric matrices.

LAPACK takes them one by one. Jacobi's rotations take the same steps for every matrix, so vector
instructions can turn a block of matrices at once.
"""

import numpy as np

from corrlab._geometry.tree import LEAF, as_blocks
from corrlab._input.rows import TIE
from corrlab._input.types import Bools, Floats
from corrlab._runtime.compile import inner_sum, kernel

_SMALL = 16  # With more columns, LAPACK is as fast.
_EIGENVALUE_ERROR = 1e-14  # What rounding leaves in any eigenvalue, as a share of the largest.
_NO_SPREAD = 1e-12  # A direction with a smaller share is never strong, so its ties do not matter.


def eigenpairs(matrices: Floats, plain: bool = False) -> tuple[Floats, Floats]:
    """From lower triangles: eigenvalues, largest first, and their eigenvectors as rows."""
    m, d, _ = matrices.shape
    if plain or d > _SMALL:
        return _by_lapack(matrices)
    scale = np.einsum("mii->m", matrices)[:, None] + 1e-300
    A = as_blocks(matrices.reshape(m, -1) / scale).reshape(-1, d, d, LEAF)
    V = np.zeros_like(A)
    _diagonalise(A, V, np.empty((2, LEAF)))
    values = np.einsum("biij->bji", A).reshape(-1, d)[:m]
    order, each = np.argsort(-values, axis=1), np.arange(m)[:, None]
    return np.maximum(values[each, order], 0) * scale, V[each // LEAF, order, :, each % LEAF]


def tied_with_next(eigenvalues: Floats) -> Bools:
    """(m, d - 1): whether each eigenvalue, unless it is as good as zero, equals the next."""
    this, following, largest = eigenvalues[:, :-1], eigenvalues[:, 1:], eigenvalues[:, :1]
    slack = TIE * following + _EIGENVALUE_ERROR * largest
    return np.asarray((this - following < slack) & (following > _NO_SPREAD * largest))


def settle_ties(eigenvalues: Floats, vectors: Floats) -> Floats:
    """The leading eigenvectors, with those of equal eigenvalues chosen by rule.

    Any basis of their span would do, so rounding picks one, and differently on each route and
    processor. Yet the choice decides which of them are strong, and the order in which HiCO adds
    them. On a grid such ties are common.
    """
    count = vectors.shape[1]
    tied = tied_with_next(eigenvalues[:, :count])
    which = tied.any(axis=1)
    if not which.any():
        return vectors
    # Each span of equal eigenvalues gets a number, which keeps its vectors apart from the others.
    spans = np.cumsum(np.c_[np.zeros(which.sum()), ~tied[which]], axis=1)
    leanings = np.where(spans[:, :, None] == spans[:, None, :], leaning(vectors[which]), 0)
    turns = np.linalg.eigh(leanings + 2 * spans[:, :, None] * np.eye(count))[1]
    settled = vectors.copy()
    settled[which] = turns.transpose(0, 2, 1) @ vectors[which]
    return settled


def leaning(vectors: Floats) -> Floats:
    """A matrix whose eigenvectors turn orthonormal `vectors` into an agreed basis of their span.

    In that basis, the directions that lean most to the last columns come first. The columns'
    weights are irrational so that no two directions tie, even in a table of whole numbers. The
    eigenvalues lie between -1 and 0.
    """
    weights = np.sqrt(np.pi + np.arange(vectors.shape[-1]))
    return np.asarray(vectors * (-weights / weights[-1]) @ vectors.swapaxes(-1, -2))


def _by_lapack(matrices: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrices, UPLO="L")
    return np.maximum(values[:, ::-1], 0), vectors.transpose(0, 2, 1)[:, ::-1]


@kernel
def _diagonalise(matrices: Floats, vectors: Floats, turn: Floats) -> None:
    """Rotate away each entry below the diagonal in turn, until all are rounding error."""
    for block in range(len(matrices)):
        A, V, d, busy = matrices[block], vectors[block], matrices.shape[1], True
        for p in range(d):
            for j in range(LEAF):
                V[p, p, j] = 1.0
        while busy:
            busy = False
            for q in range(d):
                for p in range(q):
                    if _choose_turn(A[p, p], A[q, q], A[q, p], turn[0], turn[1]):
                        busy = True
                        for r in range(d):
                            _rotate(V[p, r], V[q, r], turn)
                            if r != p and r != q:
                                _rotate(A[max(p, r), min(p, r)], A[max(q, r), min(q, r)], turn)


@inner_sum
def _choose_turn(pp: Floats, qq: Floats, pq: Floats, cos: Floats, sin: Floats) -> bool:
    """Diagonalise 2 × 2 matrices of trace 1 at most. Returns whether any needed it.

    One that needs no turn stays as it is to the last bit, whatever else is in its block.
    """
    needed = 0
    for j in range(LEAF):
        needed += int(abs(pq[j]) > 1e-17)
    for j in range(LEAF if needed else 0):
        half, off = (qq[j] - pp[j]) / 2, pq[j] if abs(pq[j]) > 1e-17 else 0.0
        tan = off / np.copysign(abs(half) + np.sqrt(half * half + off * off) + 1e-100, half)
        cos[j] = 1 / np.sqrt(1 + tan * tan)
        sin[j] = tan * cos[j]
        pp[j], qq[j], pq[j] = pp[j] - tan * off, qq[j] + tan * off, pq[j] - off
    return needed > 0


@inner_sum
def _rotate(a: Floats, b: Floats, turn: Floats) -> None:
    for j in range(LEAF):
        a[j], b[j] = turn[0, j] * a[j] - turn[1, j] * b[j], turn[1, j] * a[j] + turn[0, j] * b[j]
