"""The samplers' targets, worked out by enumeration and quadrature. None of the library's code is used."""

from itertools import permutations

import numpy as np
from scipy import special, stats


def gauss(low, high, count):
    nodes, weights = special.roots_legendre(count)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def log_gauss(low, high, count):
    """Nodes and weights for a plain integral from `low` to `high`, spread evenly in the logarithm."""
    logs, weights = gauss(np.log(low), np.log(high), count)
    return np.exp(logs), weights * np.exp(logs)


def normalise(log_weights):
    return special.softmax(log_weights)


def hyperprior_grid(prior, max_sd, lowest=2e-3, count=40):
    """Laplace scales, normal sds and Laplace weights along three axes, and the quadrature's weights."""
    one = np.ones(1)
    scale, scale_weights = (one, one) if prior == "normal" else log_gauss(lowest, max_sd / np.sqrt(2), count)
    sd, sd_weights = (one, one) if prior == "laplace" else log_gauss(lowest, max_sd, count)
    share, share_weights = gauss(0, 1, 4) if prior == "mixture" else (one * (prior == "laplace"), one)
    return *np.ix_(scale, sd, share), np.einsum("i,j,k->ijk", scale_weights, sd_weights, share_weights)


def robustified(y, se, prior, max_sd):
    """Every permutation's effects, and its posterior probability."""
    count = len(y)
    errors = se[:, None] * stats.norm.ppf(np.arange(1, count + 1) / (count + 1))
    scale, sd, share, weights = hyperprior_grid(prior, max_sd)
    theta = (y[:, None] - errors)[..., None, None, None]
    density = share * stats.laplace.pdf(theta, scale=scale) + (1 - share) * stats.norm.pdf(theta, scale=sd)
    items, orders = np.arange(count), np.array(list(permutations(range(count))))
    mass = np.array([np.sum(density[items, order].prod(axis=0) * weights) for order in orders])
    return y - errors[items, orders], mass / mass.sum()


def standard(y, se, prior, max_sd):
    """The effects' posterior means and sds. Each part is integrated over θ in units of its own scale or the error's."""
    scale, sd, share, weights = hyperprior_grid(prior, max_sd)

    def moments(log_prior, width):
        """The integrals of 1, θ and θ² against prior and likelihood, with shape (3, items, *grid)."""
        reach = np.minimum(30 * width[..., None], np.max(np.abs(y) + 10 * se))
        nodes, node_weights = gauss(0, 1, 150)
        theta, node_weights = reach * np.r_[-nodes, nodes], reach * np.r_[node_weights, node_weights]
        likelihood = np.array([stats.norm.pdf(value, theta, error) for value, error in zip(y, se, strict=True)])
        mass = likelihood * np.exp(log_prior(theta, scale=width[..., None])) * node_weights
        return np.array([np.sum(mass * theta**power, axis=-1) for power in range(3)])

    marginal, first, second = share * moments(stats.laplace.logpdf, scale) + (1 - share) * moments(
        stats.norm.logpdf, sd
    )
    posterior = marginal.prod(axis=0) * weights
    posterior /= posterior.sum()
    mean, square = (np.sum(moment / marginal * posterior, axis=(1, 2, 3)) for moment in (first, second))
    return mean, np.sqrt(square - mean**2)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for at, block in enumerate(rest):
            yield [*rest[:at], [items[0], *block], *rest[at + 1 :]]


def dirichlet(y, se, concentration, within, base, weights):
    """The effects' means and the mean number of clusters, over every partition and a grid of the two variances."""
    total, means, clusters = 0.0, np.zeros(len(y)), 0.0
    spread = se[:, None, None] ** 2 + within
    values = y[:, None, None]
    for partition in partitions(list(range(len(y)))):
        mass, centres = weights, np.empty((len(y), *weights.shape))
        for block in partition:
            precision = 1 / base + np.sum(1 / spread[block], axis=0)
            centres[block] = centre = np.sum(values[block] / spread[block], axis=0) / precision
            at_zero = stats.norm.pdf(values[block], 0, np.sqrt(spread[block])).prod(axis=0)
            evidence = at_zero * np.exp(centre**2 * precision / 2) / np.sqrt(base * precision)
            mass = mass * concentration * special.gamma(len(block)) * evidence
        total += mass.sum()
        clusters += len(partition) * mass.sum()
        means += np.sum(mass * (centres + within / spread * (values - centres)), axis=(1, 2))
    return means / total, clusters / total


def inverse_gamma_grid(unit):
    """The grid for `dirichlet` when both variances are inverse gamma with shape 1 and scale `unit`."""
    variance, weights = log_gauss(unit / 30, unit * 1e5, 40)
    weights = weights * stats.invgamma.pdf(variance, 1, scale=unit)
    return *np.ix_(variance, variance), np.outer(weights, weights)


def hierarchical(groups):
    """The means and sds of the groups' means, and the posterior means of σ² and √v."""
    sizes, means = np.array([len(group) for group in groups]), np.array([np.mean(group) for group in groups])
    squares = sum(np.var(group) * len(group) for group in groups)
    (within, within_weights), (between, between_weights) = log_gauss(0.05, 1e3, 120), log_gauss(1e-6, 1e8, 200)
    within, between = np.ix_(within, between)
    noise = within / sizes[:, None, None]
    spread, values = between + noise, means[:, None, None]
    precision = np.sum(1 / spread, axis=0)
    centre = np.sum(values / spread, axis=0) / precision
    log_mass = -((sizes.sum() - len(sizes)) / 2 + 1) * np.log(within) - squares / (2 * within) - np.log(precision) / 2
    log_mass += stats.norm.logpdf(values, centre, np.sqrt(spread)).sum(axis=0)
    mass = normalise(log_mass + np.log(np.outer(within_weights, between_weights)))
    given = values - noise / spread * (values - centre)
    mean = np.sum(mass * given, axis=(1, 2))
    square = np.sum(mass * (given**2 + between * noise / spread + (noise / spread) ** 2 / precision), axis=(1, 2))
    return mean, np.sqrt(square - mean**2), np.sum(mass * within), np.sum(mass * np.sqrt(between))


def scott_berger(x, power, count=40):
    """Inclusion probabilities, the effects' means and the mean of p. The prior is flat in the first two axes."""
    both, both_weights = gauss(*np.log(np.mean(x**2)) + np.array([-2, 7]), count)
    root, root_weights = gauss(0, 1, count)  # of σ² / (V + σ²)
    null, null_weights = gauss(0, 1, count)
    weights = np.einsum("i,j,k->ijk", both_weights, 2 * root * root_weights, null**power * null_weights)
    sd, root, null = np.ix_(np.exp(both / 2), root, null)
    values = x[:, None, None, None]
    signal = (1 - null) * stats.norm.pdf(values, 0, sd)
    density = signal + null * stats.norm.pdf(values, 0, sd * root)
    mass = normalise(np.log(density).sum(axis=0) + np.log(weights))
    inclusion = mass * signal / density
    return inclusion.sum(axis=(1, 2, 3)), x * np.sum(inclusion * (1 - root**2), axis=(1, 2, 3)), np.sum(mass * null)


def lasso(X, y, shape, rate, count=24):
    """The means of β, σ and λ and the sds of β, for one or two centred predictors of unit length."""
    rows, size = X.shape
    y = y - y.mean()
    gram, products = X.T @ X, X.T @ y
    ols = np.linalg.solve(gram, products)
    noise = np.sqrt((y @ y - products @ ols) / rows)
    reach = np.abs(ols) + 7 * noise * np.sqrt(np.diag(np.linalg.inv(gram)))
    nodes, node_weights = gauss(0, 1, 2 * count)  # on each side of the prior's kink
    axes = [(np.r_[-nodes, nodes] * length, np.r_[node_weights, node_weights]) for length in reach]
    axes += [log_gauss(*noise * np.exp(np.array([-4, 6]) / np.sqrt(rows)), count), gauss(0, 5 / np.sqrt(rate), count)]
    *beta, sigma, penalty = np.ix_(*(points for points, _ in axes))
    squares = y @ y - 2 * sum(products[j] * beta[j] for j in range(size))
    squares = squares + sum(gram[j, k] * beta[j] * beta[k] for j in range(size) for k in range(size))
    log_mass = -(rows + size) * np.log(sigma) + (2 * shape - 1 + size) * np.log(penalty) - squares / (2 * sigma**2)
    log_mass += -penalty * sum(map(np.abs, beta)) / sigma - rate * penalty**2
    mass = normalise(log_mass + sum(map(np.log, np.ix_(*(weights for _, weights in axes)))))
    means = np.array([np.sum(mass * axis) for axis in (*beta, sigma, penalty)])
    return means, np.sqrt([np.sum(mass * beta[j] ** 2) - means[j] ** 2 for j in range(size)])


def sparse_means(z, a):
    """The inclusion probabilities and the mean of ω."""
    share, weights = gauss(0, 1, 400)
    density = share * np.exp(-(z[:, None] ** 2) / 2) + 1 - share
    mass = normalise((a * len(z) - 1) * np.log(share) + np.log(density).sum(axis=0) + np.log(weights))
    return ((1 - share) / density) @ mass, share @ mass


def assert_within_error(estimate, error, exact, largest_error):
    """Within 4.5 Monte Carlo errors (plus 1e-4 for the quadrature), and those errors small enough to matter."""
    assert np.max(error) < largest_error
    np.testing.assert_array_less(np.abs(estimate - exact), 4.5 * np.asarray(error) + 1e-4)
