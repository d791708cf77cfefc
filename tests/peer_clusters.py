"""Two-sided cluster tests of two groups, from MNE's clusters and MNE's permutations."""

import mne
import numpy as np
from scipy.sparse.csgraph import connected_components


def of_groups(groups, statistic, threshold, adjacency):
    """As `permutation_cluster_test`, but with p from each permutation's heaviest cluster.

    MNE's own p takes only each permutation's most positive cluster, and so comes out too small.
    """
    maps = []

    def noted(*values):
        maps.append(statistic(*values).ravel())
        return maps[-1]

    t, clusters, _, _ = mne.stats.permutation_cluster_test(
        groups,
        threshold,
        500,
        stat_fun=noted,
        adjacency=adjacency,
        buffer_size=None,
        seed=0,
        verbose="error",
    )
    touching = mne.stats.combine_adjacency(len(t), adjacency).tocsr()

    def heaviest(values):
        inside = np.flatnonzero(values > threshold)
        _, labels = connected_components(touching[inside][:, inside])
        return np.bincount(labels, values[inside], minlength=1).max()

    by_chance = np.array([max(heaviest(values), heaviest(-values)) for values in maps])
    p = [np.mean(by_chance >= abs(t[cells].sum()) - 1e-9) for cells in clusters]
    return t, clusters, p, by_chance
