"""The positions, from 0, that R's `sample` picks."""

import math

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.foreign import Bits, unif
from bayesgof_py.rbase.jit import jitable, loop
from bayesgof_py.rbase.types import FloatArray

Positions = NDArray[np.int64]


@jitable
def _position(bits: Bits, n: int) -> int:
    """Uniform on 0 to n - 1: enough random bits, 16 from each uniform, drawn again until they are below n."""
    width = math.frexp(n - 1.0)[1]
    while True:
        value = 0
        for _ in range(width // 16 + 1):
            value = (value << 16) + int(unif(bits) * 65536.0)
        value &= (1 << width) - 1
        if value < n:
            return value


@loop(lambda bits, out, n: 2 * len(out))
def with_replacement(bits: Bits, out: Positions, n: int) -> None:
    for i in range(len(out)):
        out[i] = _position(bits, n)


@loop(lambda bits, out, pool: 2 * len(out))
def without_replacement(bits: Bits, out: Positions, pool: Positions) -> None:
    """Fisher and Yates: the pool's last member takes the place of each one drawn."""
    for i in range(len(out)):
        remaining = len(pool) - i
        chosen = _position(bits, remaining)
        out[i] = pool[chosen]
        pool[chosen] = pool[remaining - 1]


@jitable
def _sift(weights: FloatArray, order: Positions, parent: int, end: int) -> None:
    """Sink `order[parent]` to its place in the min-heap `order[:end]`."""
    sinking = order[parent]
    while 2 * parent + 1 < end:
        child = 2 * parent + 1
        if child + 1 < end and weights[order[child + 1]] < weights[order[child]]:
            child += 1
        if weights[sinking] <= weights[order[child]]:
            break
        order[parent] = order[child]
        parent = child
    order[parent] = sinking


@loop(lambda weights, order: 5 * len(order))
def sort_heaviest_first(weights: FloatArray, order: Positions) -> None:
    """Heapsort. Which of two equal weights comes first decides the draws, so no other sort will do."""
    for parent in range(len(order) // 2 - 1, -1, -1):
        _sift(weights, order, parent, len(order))
    for end in range(len(order) - 1, 0, -1):
        order[0], order[end] = order[end], order[0]
        _sift(weights, order, 0, end)


@loop(lambda bits, out, weights, order: 0.15 * len(out) * len(order))
def weighted_without_replacement(bits: Bits, out: Positions, weights: FloatArray, order: Positions) -> None:
    """Inversion over the members that remain, in `order`, which is used up."""
    total = 1.0
    for i in range(len(out)):
        target, last = total * unif(bits), len(order) - 1 - i
        rank, below = 0, weights[order[0]]
        while rank < last and below < target:
            rank += 1
            below += weights[order[rank]]
        out[i] = order[rank]
        total -= weights[out[i]]
        for later in range(rank, last):
            order[later] = order[later + 1]


@loop(lambda shares, *_: 0.5 * len(shares))
def pair_aliases(shares: FloatArray, queue: Positions, light_count: int, aliases: Positions) -> None:
    """Walker (1977): top up each share below 1 from one above. `queue` lists the light members, then the heavy."""
    donor = light_count
    for turn in range(len(queue) - 1):
        if light_count == 0 or donor == len(queue):
            return
        light, heavy = queue[turn], queue[donor]
        aliases[light] = heavy
        shares[heavy] += shares[light] - 1.0
        if shares[heavy] < 1.0:
            donor += 1


@loop(lambda bits, out, *_: 2.5 * len(out))
def by_aliases(bits: Bits, out: Positions, shares: FloatArray, aliases: Positions) -> None:
    for i in range(len(out)):
        cell = _position(bits, len(shares))
        out[i] = cell if unif(bits) < shares[cell] else aliases[cell]
