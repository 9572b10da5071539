"""The cheapest outline around what was chosen."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

PRECISION, MOST = 16, 1 << 24  # scipy takes whole capacities


def minimum_cut(gains: np.ndarray, ends: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """N booleans: the nodes with the most gain, less the costs of the 2xE links that leave them."""
    count = len(gains)
    nodes, source, sink = np.arange(count), count, count + 1
    starts = np.concatenate([*ends, np.where(gains > 0, source, nodes)])
    stops = np.concatenate([*ends[::-1], np.where(gains > 0, nodes, sink)])
    capacities = (PRECISION * np.concatenate([costs, costs, np.abs(gains)])).clip(0, MOST)
    network = sparse.csr_array(
        (capacities.round().astype(np.int32), (starts.astype(np.int32), stops.astype(np.int32))),
        (count + 2, count + 2),
    )
    spare = network - maximum_flow(network, source, sink).flow > 0
    return np.isin(nodes, breadth_first_order(spare, source, return_predecessors=False))
