"""Random numbers for kernels, from a state of their own, so that threads do not mix theirs."""

import numpy as np
from numpy.typing import NDArray

from lowtide._kernels.jit import inlined, spliced

Rng = NDArray[np.uint64]

# The SplitMix64 generator of Steele et al., "Fast splittable pseudorandom number generators".
_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


def new_rng(rng: np.random.Generator) -> Rng:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def chance(rng: Rng) -> float:
    """From zero up to, but not including, one."""
    rng[0] += _STEP
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return float(bits >> np.uint64(11)) / 2.0**53


@spliced
def below(rng: Rng, count: int) -> int:
    return int(chance(rng) * count)
