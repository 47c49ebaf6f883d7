"""scikit-learn's trees as plain arrays, which can be saved without a pickle."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def flattened(estimators: Sequence[Any]) -> dict[str, NDArray[Any]]:
    """Lay the nodes of all trees end to end, with their roots. A leaf is its own child."""
    trees = [each.tree_ for each in estimators]
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    local = np.vstack([np.column_stack([t.children_left, t.children_right]) for t in trees])
    own = np.arange(len(local))[:, None]
    return {
        "roots": roots,
        "feature": np.concatenate([tree.feature for tree in trees]).clip(0),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "children": np.where(local < 0, own, local + np.repeat(roots, sizes)[:, None]),
    }


def leaves(trees: Mapping[str, NDArray[Any]], inputs: NDArray[Any]) -> NDArray[Any]:
    """Find the leaf of each row of `inputs` in each `flattened` tree, shape (rows, trees)."""
    flat, children = inputs.astype(np.float32).ravel(), trees["children"].ravel()
    starts = np.arange(len(inputs))[:, None] * inputs.shape[1]
    nodes = np.tile(trees["roots"], (len(inputs), 1))
    while True:
        right = flat[starts + trees["feature"][nodes]] > trees["threshold"][nodes]
        # A child comes after its parent. Holding to that ends the walk in a damaged file too.
        following = np.maximum(children[2 * nodes + right], nodes)
        if np.array_equal(following, nodes):
            return nodes
        nodes = following
