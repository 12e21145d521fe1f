import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from entrepot.routing import network
from entrepot.routing.shortcuts import Descent, contracted


@pytest.mark.parametrize("seed", range(20))
def test_contraction_keeps_every_distance(seed):
    chance = np.random.default_rng(seed)
    count = int(chance.integers(2, 400))
    ends = chance.integers(count, size=(int(count * chance.uniform(0.5, 4)), 2))
    graph = network.matrix(count, [(ends, chance.integers(1, 20, len(ends)) / 1000)])
    searched, rounds = contracted(graph)
    wanted = chance.integers(count, size=9)
    descent = Descent(searched, rounds, wanted)
    assert (rounds >= 0).any()
    for start in chance.integers(count, size=5):
        found = descent.complete(dijkstra(searched, indices=start))
        assert found[wanted].tolist() == dijkstra(graph, indices=start)[wanted].tolist()
