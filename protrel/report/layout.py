"""Where to draw each bus: at the net's coordinates, else so that distances follow those through the network.

A position is a complex number, x + iy.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from protrel.arrays import Floats, Ints, Sparse, sum_by

Places = NDArray[np.complex128]

_PAIRS = 200_000  # of a bus and a landmark: all pairs up to 447 buses, and a bound on the work above
_FEWEST_LANDMARKS = 12
_ROUNDS = 100
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def link_ends(buses: pd.DataFrame, links: pd.DataFrame) -> Ints:
    """The rows of `buses` at the two ends of each link, -1 for a bus that is not there."""
    return np.array([buses.index.get_indexer(links[end]) for end in ("from_bus", "to_bus")], np.int64)


def coordinates_known(buses: pd.DataFrame) -> NDArray[np.bool_]:
    """The buses drawn at their own coordinates: none, unless half have some and these differ."""
    xy = buses[["x", "y"]].to_numpy(float)
    known = np.isfinite(xy).all(axis=1)
    return np.asarray(known & bool(2 * known.sum() >= len(xy) and np.ptp(xy[known], axis=0).any()))


def positions(buses: pd.DataFrame, links: pd.DataFrame) -> Places:
    """A place for every bus, the same each time."""
    ends = link_ends(buses, links)
    start, end = ends[:, (ends >= 0).all(axis=0) & (ends[0] != ends[1])].astype(np.int32)
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), (len(buses),) * 2)
    graph = ((graph + graph.T) > 0).astype(float)
    known = coordinates_known(buses)
    if known.any():
        x, y = np.where(known, buses[["x", "y"]].to_numpy(float).T, 0)
        return _filled_in(x + 1j * y, known, graph)
    _, island = csgraph.connected_components(graph, directed=False)
    order = np.argsort(island, kind="stable")
    islands = sorted(np.split(order, np.cumsum(np.bincount(island))[:-1]), key=len, reverse=True)
    places = np.zeros(len(buses), complex)
    places[np.concatenate(islands)] = _packed([_island_layout(graph[rows][:, rows]) for rows in islands])
    return places


def _filled_in(places: Places, known: NDArray[np.bool_], graph: Sparse) -> Places:
    """A bus without coordinates goes near its neighbours, or in a row beneath if it has none with any."""
    width = np.ptp(places[known].real)
    height = np.ptp(places[known].imag)
    step = max(width, height) / np.sqrt(len(places)) / 3
    corner = places[known].real.min() + 1j * (places[known].imag.min() - 2 * step)
    known = known.copy()
    while len(rows := np.flatnonzero(~known & ((count := graph @ known.astype(float)) > 0))):
        places[rows] = (graph @ places)[rows] / count[rows] + step * np.exp(1j * _GOLDEN_ANGLE * rows)
        known[rows] = True
    places[~known] = corner + np.linspace(0, max(width, height), np.count_nonzero(~known))
    return places


def _landmarks(graph: Sparse) -> tuple[Ints, Floats]:
    """Buses far from each other, and the number of links from each of them to every bus."""
    size = graph.shape[0]
    if size**2 <= _PAIRS:
        return np.arange(size), csgraph.dijkstra(graph)
    chosen = []
    hops = []
    nearest = np.full(size, np.inf)
    for _ in range(max(_FEWEST_LANDMARKS, _PAIRS // size)):
        chosen.append(int(nearest.argmax()))
        hops.append(csgraph.dijkstra(graph, indices=chosen[-1]))
        nearest = np.minimum(nearest, hops[-1])
    return np.array(chosen), np.array(hops)


def _island_layout(graph: Sparse) -> Places:
    """Classical scaling on the landmarks, then stress majorization on them and on near neighbours."""
    size = graph.shape[0]
    if size <= 2:
        return np.arange(size, dtype=complex)
    landmarks, hops = _landmarks(graph)
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    x, y = np.linalg.eigh(centred @ centred.T)[1][:, [-1, -2]].T @ centred
    places = (x + 1j * y) * hops.max() / np.ptp(x)
    places += 0.2 * np.exp(1j * _GOLDEN_ANGLE * np.arange(size))  # parts buses that the landmarks cannot
    other = np.repeat(landmarks, size)
    bus = np.tile(np.arange(size), len(landmarks))
    length = hops.ravel()
    # A landmark stands for many buses, but only when seen from afar.
    weight = np.minimum(size / len(landmarks), length) / np.maximum(length, 1) ** 2
    if len(landmarks) < size:
        is_small = sparse.diags_array((graph.sum(axis=1) <= 50).astype(float))  # a hub would square the pairs
        for distance, near in ((1, graph.tocoo()), (2, (graph @ is_small @ graph).tocoo())):
            bus = np.append(bus, near.row)
            other = np.append(other, near.col)
            length = np.append(length, np.full(near.nnz, distance))
            weight = np.append(weight, (near.row != near.col) / distance**2)
    weight = weight / sum_by(bus, weight, size)[bus]
    mean_of_pairs = sparse.csr_array((weight, (bus, np.arange(len(bus)))), (size, len(bus)))
    for _ in range(_ROUNDS):
        away = places[bus] - places[other]
        wanted = mean_of_pairs @ (away * (length / np.maximum(np.abs(away), 1e-9) - 1))
        places += 0.9 * wanted
    places -= places.mean()
    return np.asarray(places * np.exp(-0.5j * np.angle((places**2).sum())))  # its long axis across the page


def _packed(islands: list[Places]) -> Places:
    """The islands in rows, from the top left."""
    sizes = [(np.ptp(places.real) + 1, np.ptp(places.imag) + 1) for places in islands]
    row_width = 1.3 * np.sqrt(sum(width * height for width, height in sizes))
    left = top = row_height = 0.0
    moved = []
    for places, (width, height) in zip(islands, sizes, strict=True):
        if left and left + width > max(row_width, sizes[0][0]):
            left = 0.0
            top = top - row_height
            row_height = 0.0
        moved.append(places + complex(left - places.real.min(), top - places.imag.max()))
        left = left + width
        row_height = max(row_height, height)
    return np.concatenate(moved)
