"""Online non-negative matrix factorisation: min ‖X − WH‖² + λ‖H‖₁ with W, H ≥ 0."""

import numpy as np

from epizoo import Array

# A trace of ridge lets the L1 term be written as least squares, and makes the code unique.
_TRACE = 1e-3


def encode(atoms: Array, patches: Array, sparsity: float) -> Array:
    """The code H, of shape (patches, atoms), for `atoms` and `patches` given as rows."""
    from scipy.optimize import nnls

    count = len(atoms)
    design = np.vstack([atoms.T, _TRACE * np.eye(count)])
    pull = np.full(count, -sparsity / (2 * _TRACE))
    return np.array(
        [nnls(design, np.concatenate([patch, pull]), maxiter=100 * count)[0] for patch in patches]
    )


class Dictionary:
    """Atoms of at most unit length, as rows, with running sums of all that they have coded."""

    def __init__(self, atoms: Array, sparsity: float) -> None:
        self.atoms = atoms / np.linalg.norm(atoms, axis=1, keepdims=True)
        self.sparsity = sparsity
        self.use = np.zeros(len(atoms))
        """Each atom's part in the codes so far."""
        self._codes = np.zeros((len(atoms), len(atoms)))
        self._patches = np.zeros(atoms.shape)

    def update(self, patches: Array, weight: float) -> None:
        """Code a batch, give it the share `weight` of the running sums, and improve each atom."""
        codes = encode(self.atoms, patches, self.sparsity)
        self.use += weight * (codes.mean(axis=0) - self.use)
        self._codes += weight * (codes.T @ codes / len(codes) - self._codes)
        self._patches += weight * (codes.T @ patches / len(codes) - self._patches)
        for index in np.flatnonzero(self._codes.diagonal() > 1e-12):
            row = self._codes[index]
            step = (self._patches[index] - row @ self.atoms) / row[index]
            atom = np.maximum(self.atoms[index] + step, 0.0)
            self.atoms[index] = atom / max(np.sqrt(atom @ atom), 1.0)

    def complete(self, known: Array) -> Array:
        """Partial fitting: code the start of a patch, and read the rest off the same atoms."""
        code = encode(self.atoms[:, : len(known)], known[None], self.sparsity)[0]
        return code @ self.atoms[:, len(known) :]
