import numpy as np
import pytest

from offtree.solver.buckets import kmeans


@pytest.mark.parametrize(("width", "squared"), [(32, False), (8, True), (5, True)])
def test_the_pruned_search_finds_the_nearest_centre(width, squared):
    rng = np.random.default_rng(0)
    points = np.sort(rng.integers(0, 256, (1500, width), np.uint8), axis=1).repeat(2, axis=0)
    centres = kmeans.in_order(points[rng.choice(len(points), 60)])
    gaps = np.abs(points[:, None].astype(int) - centres) ** (1 + squared)
    assert (kmeans.assign(points, centres, squared) == gaps.sum(axis=2).argmin(axis=1)).all()


def test_k_means_finds_clusters_that_are_there():
    rng = np.random.default_rng(0)
    truth = kmeans.in_order(rng.integers(10, 245, (6, 8), np.uint8))
    points = (truth.repeat(500, axis=0) + rng.integers(-3, 4, (3000, 8))).astype(np.uint8)
    assert (kmeans.fit(points, 6, squared=True) == truth).all()
