"""The chains against enumeration, and by simulation-based calibration."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

from bayesgof_py.mixture.sampler import Chains, Target

GRID = (2, 3, 2)  # shapes, centres, widths
SIZE, BINS, ALPHA = np.prod(GRID), 6, 2.5
COUNT_PRIOR = np.array([0.5, 0.3, 0.2])


def problem(rng):
    """Each component's distribution over the bins, and its prior as the only one and as one of several."""
    return rng.dirichlet(np.full(BINS, 0.8), SIZE).astype(np.float32), rng.dirichlet(np.full(SIZE, 3), 2)


def draws(table, prior, counts, rng, chains, steps):
    sampler = Chains(Target(table, counts, np.log(prior).reshape(2, *GRID), COUNT_PRIOR, ALPHA), chains, rng)
    sampler.temper()
    return [(sampler.count.copy(), sampler.member.copy(), sampler.share.copy()) for _ in sampler.run(steps)]


def dirichlet_rule(count):
    """Gauss's rule for Dirichlet weights, by breaking a stick."""
    shares, weights = np.ones((1, 1)), np.ones(1)
    for rest in range(1, count):
        x, w = special.roots_jacobi(12, ALPHA * rest - 1, ALPHA - 1)
        shares = np.vstack([np.column_stack([np.full(len(shares), p), (1 - p) * shares]) for p in (x + 1) / 2])
        weights = np.outer(w / w.sum(), weights).ravel()
    return shares, weights


@pytest.mark.parametrize("seed", [1, 2])
def test_the_chains_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    (table, prior), counts = problem(rng), rng.multinomial(20, np.full(BINS, 1 / BINS)).astype(float)
    by_count, by_component = np.zeros(3), np.zeros(SIZE)
    for count in (1, 2, 3):
        shares, weights = dirichlet_rule(count)
        for members in map(list, itertools.product(range(SIZE), repeat=count)):
            mass = weights * np.exp(np.log(shares @ table[members]) @ counts)
            mass *= COUNT_PRIOR[count - 1] * prior[min(count - 1, 1), members].prod()
            by_count[count - 1] += mass.sum()
            np.add.at(by_component, members, mass @ shares)
    count, member, share = map(np.concatenate, zip(*draws(table, prior, counts, rng, 800, 300)[50:], strict=True))
    # 200,000 draws, of which a twentieth or more are independent: four standard errors at the most.
    np.testing.assert_allclose(np.bincount(count)[1:] / len(count), by_count / by_count.sum(), atol=0.015)
    found = np.bincount(member.ravel(), share.ravel(), SIZE) / len(count)
    np.testing.assert_allclose(found, by_component / by_count.sum(), atol=0.008)


def test_the_truth_has_a_uniform_rank_among_the_draws():
    """Talts and others (2018). Among the statistics is the log-likelihood, which the prior alone would not pass."""
    rng = np.random.default_rng(3)
    (table, prior), ranks = problem(rng), []
    for _ in range(300):
        count = 1 + rng.choice(3, p=COUNT_PRIOR)
        truth = rng.dirichlet(np.full(count, ALPHA)) @ table[rng.choice(SIZE, count, p=prior[min(count - 1, 1)])]
        counts = rng.multinomial(40, truth / truth.sum()).astype(float)
        found, member, share = draws(table, prior, counts, rng, 32, 15)[-1]
        mixtures = np.vstack([truth, np.einsum("cs,csb->cb", share, table[member])])
        values = np.column_stack([np.append(count, found), mixtures[:, 0], np.log(mixtures) @ counts])
        values = values.round(5) + rng.uniform(0, 1e-6, values.shape)  # ties are broken at random
        ranks.append(((values[1:] < values[0]).sum(0) + rng.random(3)) / len(values))
    assert stats.kstest(ranks, "uniform").pvalue.min() > 0.005
