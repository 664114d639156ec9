"""The robustified posterior's sampler: the errors are fixed quantiles, and only their arrangement is drawn."""

import math
from functools import partial

import numpy as np
from scipy.special import ndtri

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.ebayes.samplers.sweeps import working_priors
from bayesgof_py.ebayes.samplers.sweeps.standard_sweeps import draw_effects, log_marginal
from bayesgof_py.ebayes.samplers.sweeps.working_priors import (
    LAPLACE,
    MIXTURE,
    mixture_terms,
    record,
    update_mixture,
    update_scale,
)
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

# Columns of `items`. An item's log prior is -(LINEAR |θ| + SQUARE θ²), with θ = Y - SE * its quantile.
Y, SE, LINEAR, SQUARE = range(4)


def start(
    rng: np.random.Generator, *, y: FloatArray, se: FloatArray, fixed: np.ndarray, prior: int, max_sd: float
) -> Advance:
    """A chain that begins with the `fixed` errors roughly in the order of y / se. The other errors are free."""
    count = np.count_nonzero(fixed)
    quantiles = ndtri(np.arange(1, count + 1) / (count + 1))
    holders = np.flatnonzero(fixed)[np.argsort((y / se)[fixed] + rng.standard_normal(count))]
    # An extreme effect refuses nearly every central quantile. Positions spread evenly over the range of the
    # quantiles offer it the others often, and the proposal stays symmetric because they never change.
    spread = np.searchsorted((quantiles[1:] + quantiles[:-1]) / 2, np.linspace(quantiles[0], quantiles[-1], count))
    items = np.column_stack([y, se, np.zeros((len(y), 2))])
    hyper = working_priors.starting_point(rng, y, se, max_sd)
    bins = np.empty((working_priors.BINS, 3))
    free = np.flatnonzero(~fixed), y[~fixed], se[~fixed]
    return partial(_advance, rng, items, quantiles, holders, spread, free, hyper, bins, prior, max_sd)


@compiled
def _choose_parts(
    rng: np.random.Generator,
    items: FloatArray,
    quantiles: FloatArray,
    holders: np.ndarray,
    hyper: FloatArray,
    prior: int,
) -> None:
    """Set each item's log prior. In the mixture it draws a part for this sweep, so that swaps need no logarithms."""
    a, b, c, d = mixture_terms(hyper)
    for position in range(len(holders)):
        item = holders[position]
        laplace = prior == LAPLACE
        if prior == MIXTURE:
            theta = items[item, Y] - items[item, SE] * quantiles[position]
            laplace = rng.random() * (1 + math.exp(c - d * theta * theta - a + b * abs(theta))) < 1
        items[item, LINEAR] = b * laplace
        items[item, SQUARE] = d * (1 - laplace)


@compiled
def _gain(items: FloatArray, item: int, held: float, offered: float) -> float:
    """The rise in an item's log prior if it gives up one quantile for another."""
    old, new = items[item, Y] - items[item, SE] * held, items[item, Y] - items[item, SE] * offered
    return items[item, LINEAR] * (abs(old) - abs(new)) + items[item, SQUARE] * (old - new) * (old + new)


@compiled
def _swap(
    rng: np.random.Generator, items: FloatArray, quantiles: FloatArray, holders: np.ndarray, spread: np.ndarray
) -> None:
    """Offer each position a swap with a random other, then make a quarter as many offers that favour the tails."""
    count = len(holders)
    for offer in range(count + count // 4):
        uniform = count * rng.random()
        here, there = offer, int(uniform)
        if offer >= count:  # the uniform's remaining digits choose the second position
            here, there = spread[int(count * (uniform - there))], spread[there]
        first, second = holders[here], holders[there]
        ours, theirs = quantiles[here], quantiles[there]
        gain = _gain(items, first, ours, theirs) + _gain(items, second, theirs, ours)
        # A mask in place of a branch, which the processor could not predict.
        change = (first ^ second) & -int(gain > -rng.standard_exponential())
        holders[here], holders[there] = first ^ change, second ^ change


@compiled
def _advance(
    rng: np.random.Generator,
    items: FloatArray,
    quantiles: FloatArray,
    holders: np.ndarray,
    spread: np.ndarray,
    free: tuple[np.ndarray, FloatArray, FloatArray],
    hyper: FloatArray,
    bins: FloatArray,
    prior: int,
    max_sd: float,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count, (free_items, y, se) = len(items), free
    shares, drawn, unused = np.zeros((len(y), 2)), np.zeros(len(y)), np.zeros(len(y))
    for sweep in range(len(draws)):
        row = draws[sweep]
        _choose_parts(rng, items, quantiles, holders, hyper, prior)
        _swap(rng, items, quantiles, holders, spread)
        for position in range(len(holders)):
            item = holders[position]
            row[item] = items[item, Y] - items[item, SE] * quantiles[position]
        log_marginal(y, se, hyper, prior, shares)
        draw_effects(rng, y, se, hyper, shares, drawn, unused)
        for position in range(len(y)):
            row[free_items[position]] = drawn[position]
        if prior == MIXTURE:
            update_mixture(rng, row[:count], hyper, max_sd, bins)
        else:
            update_scale(rng, row[:count], hyper, max_sd, prior)
        record(row, count, hyper, prior)
        for column in range(len(row)):
            totals[column] += row[column]
