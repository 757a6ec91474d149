"""Common random numbers: each is a hash of what it is for, so cases share them wherever they are alike.

This is a counter-based generator (Salmon et al., Parallel random numbers: as easy as 1, 2, 3, 2011). Its
streams are those of SplitMix64, and start from the key of a state variable.
"""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrik

from protrel.arrays import Floats, Hashes, Ints, scramble


@dataclass(frozen=True)
class RandomNumbers:
    """The random numbers of one batch."""

    seed: int

    def generator(self, purpose: str) -> np.random.Generator:
        """An ordinary generator, for what does not belong to a variable."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def streams(self, purpose: str, key: Hashes) -> Hashes:
        """An independent stream for each key."""
        return scramble(key ^ self.generator(purpose).integers(2**64, dtype=np.uint64))


def uniform(stream: Hashes) -> Floats:
    """A number strictly between 0 and 1. Adding 1 to a stream moves it on to its next number."""
    return np.asarray(((scramble(stream) >> np.uint64(12)).view(np.int64) + 0.5) / 2.0**52)


def poisson(stream: Hashes, mean: Floats) -> Ints:
    """Counts by inverse transform, so that a higher mean never gives a lower count."""
    level = uniform(stream)
    counts = np.zeros(len(mean), np.int64)
    is_positive = level > np.exp(-mean)
    counts[is_positive] = np.ceil(pdtrik(level[is_positive], mean[is_positive]))
    return counts
