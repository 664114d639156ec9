"""The samplers as one would first write them: a Python loop over sweeps, each vectorised with NumPy.

Each is a generator of draws in the library's order, the effects and then the hyperparameters.
"""

import numpy as np
from scipy import optimize, special


def _start_permutation(y):
    return special.ndtri((np.argsort(np.argsort(y)) + 1) / (len(y) + 1)), y.var()


def robustified_one_swap_at_a_time(rng, y):
    errors, variance = _start_permutation(y)
    while True:
        pairs, thresholds = rng.integers(len(y), size=(len(y), 2)), np.log(rng.random(len(y)))
        for (i, j), threshold in zip(pairs, thresholds, strict=True):
            if (y[i] - y[j]) * (errors[j] - errors[i]) / variance > threshold:
                errors[i], errors[j] = errors[j], errors[i]
        theta = y - errors
        variance = theta @ theta / 2 / rng.gamma((len(y) - 1) / 2)
        yield np.append(theta, np.sqrt(variance))


def robustified_all_pairs_at_once(rng, y):
    errors, variance = _start_permutation(y)
    while True:
        i, j = rng.permutation(len(y)).reshape(2, -1)
        accepted = (y[i] - y[j]) * (errors[j] - errors[i]) / variance > np.log(rng.random(len(i)))
        i, j = i[accepted], j[accepted]
        errors[i], errors[j] = errors[j], errors[i]
        theta = y - errors
        variance = theta @ theta / 2 / rng.gamma((len(y) - 1) / 2)
        yield np.append(theta, np.sqrt(variance))


def dirichlet_process(rng, y):
    members = np.zeros(len(y), dtype=int)
    sizes, sums = np.zeros((2, 64))
    sizes[0], sums[0], within, base = len(y), y.sum(), 1.0, y.var()
    while True:
        for item, value in enumerate(y):
            sizes[members[item]] -= 1
            sums[members[item]] -= value
            variances = 1 / (1 / base + sizes / (1 + within))
            spreads = variances + 1 + within
            prior = sizes.copy()
            prior[sizes.argmin()] = 1
            weights = prior * np.exp(-((value - variances * sums / (1 + within)) ** 2) / (2 * spreads)) / spreads**0.5
            members[item] = np.searchsorted(weights.cumsum(), rng.random() * weights.sum())
            sizes[members[item]] += 1
            sums[members[item]] += value
        variances = 1 / (1 / base + sizes / (1 + within))
        means = rng.normal(variances * sums / (1 + within), np.sqrt(variances))
        base = (1 + np.sum(means[sizes > 0] ** 2) / 2) / rng.gamma(1 + np.count_nonzero(sizes) / 2)
        squares = np.sum((y - means[members]) ** 2)
        pair = within * np.exp([0, 0.3 * rng.standard_normal()])
        density = -np.log(pair) - 1 / pair - len(y) / 2 * np.log1p(pair) - squares / (2 + 2 * pair)
        within = pair[int(density[1] - density[0] > np.log(rng.random()))]
        kept = within / (1 + within)
        theta = rng.normal(means[members] + kept * (y - means[members]), np.sqrt(kept))
        yield np.append(theta, [np.sqrt(within), np.sqrt(base), np.count_nonzero(sizes)])


def hierarchical_normal(rng, groups):
    count, size = groups.shape
    means = groups.mean(axis=1)
    centre, between, within = means.mean(), means.var(), groups.var()
    while True:
        kept = size * between / (size * between + within)
        mu = centre + kept * (means - centre) + np.sqrt(kept * within / size) * rng.standard_normal(count)
        within = np.sum((groups - mu[:, None]) ** 2) / 2 / rng.gamma(groups.size / 2)
        centre = rng.normal(mu.mean(), np.sqrt(between / count))
        between = np.sum((mu - centre) ** 2) / 2 / rng.gamma(count / 2 - 1)
        yield np.append(mu, [centre, np.sqrt(between), np.sqrt(within)])


def scott_berger(rng, x):
    def evaluate(point):
        signal, noise = np.exp(np.clip(point[:2], -100, 100))
        log_null, log_signal = special.log_expit([point[2], -point[2]])
        null = log_null - np.log(noise) / 2 - x**2 / (2 * noise)
        either = np.logaddexp(null, log_signal - np.log(signal + noise) / 2 - x**2 / (2 * (signal + noise)))
        log_prior = point[0] + point[1] - 2 * np.log(signal + noise) + 11 * log_null + log_signal
        return either.sum() + log_prior, -np.expm1(null - either)

    mode = optimize.minimize(lambda point: -evaluate(point)[0], [2, 0, 2])
    factor, held_weight = np.linalg.cholesky(5 / 3 * mode.hess_inv), -np.inf
    while True:
        step = rng.standard_normal(3) / np.sqrt(rng.chisquare(3) / 3)
        point = mode.x + factor @ step
        log_posterior, inclusion = evaluate(point)
        log_weight = log_posterior + 3 * np.log1p(step @ step / 3)
        if log_weight - held_weight > np.log(rng.random()):
            held, held_weight, held_inclusion = point, log_weight, inclusion
        kept, sds = special.expit(held[0] - held[1]), np.exp(held[:2] / 2)
        mu = kept * x + np.sqrt(kept) * sds[1] * rng.standard_normal(len(x))
        yield np.append(mu * (rng.random(len(x)) < held_inclusion), [*sds, special.expit(held[2])])


def bayesian_lasso(rng, X, y):
    """`X` has centred columns of unit length."""
    rows, count = X.shape
    gram, centred = X.T @ X, y - y.mean()
    products, precisions, variance, penalty = X.T @ centred, np.ones(count), y.var(), 1.0
    while True:
        inverse = np.linalg.inv(gram + np.diag(precisions))
        beta = inverse @ products + np.linalg.cholesky(variance * inverse) @ rng.standard_normal(count)
        residuals = centred - X @ beta
        variance = (residuals @ residuals + precisions @ beta**2) / 2 / rng.gamma((rows - 1 + count) / 2)
        precisions = rng.wald(penalty * np.sqrt(variance) / np.abs(beta), penalty**2)
        penalty = np.sqrt(rng.gamma(1 + count) / (1.78 + np.sum(1 / precisions) / 2))
        yield np.append(beta, [rng.normal(y.mean(), np.sqrt(variance / rows)), np.sqrt(variance), penalty])


def sparse_normal_means(rng, x):
    null_fit, share = np.exp(-(x**2) / 2), 0.5
    while True:
        signals = rng.random(len(x)) * (share * null_fit + 1 - share) < 1 - share
        theta = signals * (x + rng.standard_normal(len(x)))
        share = rng.beta(2 * len(x) - signals.sum(), signals.sum() + 1)
        yield np.append(theta, share)
