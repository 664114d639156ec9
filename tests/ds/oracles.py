"""The DS model written out with scipy.stats and adaptive quadrature, sharing no code with the library."""

import numpy as np
from scipy import integrate, optimize, special, stats


def conjugate(family, a, b):
    if family == "Normal":
        return stats.norm(a, np.sqrt(b))
    return stats.beta(a, b) if family == "Binomial" else stats.gamma(a, scale=b)


def conjugate_posterior(family, a, b, y, size):
    if family == "Normal":
        precision = 1 / b + 1 / size**2
        return conjugate(family, (a / b + y / size**2) / precision, 1 / precision)
    if family == "Binomial":
        return conjugate(family, a + y, b + size - y)
    events, time = (y, size) if family == "Poisson" else (1, y)
    return conjugate(family, a + events, 1 / (1 / b + time))


def u_function(LP_par, maxent, u):
    orders = np.arange(len(LP_par)) + (not maxent)
    series = sum(c * np.sqrt(2 * j + 1) * special.eval_sh_legendre(j, u) for j, c in zip(orders, LP_par, strict=True))
    return np.maximum(np.exp(series) if maxent else 1 + series, 1e-10)


class Posterior:
    """Integrates in the conjugate posterior's normal scores, where every case looks alike."""

    def __init__(self, fit, y=None, size=1):
        g = tuple(map(float, fit.g_par))
        self.fit, self.g = fit, conjugate(fit.fam, *g)
        self.base = self.g if y is None else conjugate_posterior(fit.fam, *g, y, size)
        scores = np.linspace(-10, 10, 2001)
        floored = self.d(self.theta(scores)) <= 1e-10
        kinks = [
            optimize.bisect(lambda z: (self.d(self.theta(z)) <= 1e-10) - 0.5, scores[i], scores[i + 1], xtol=1e-10)
            for i in np.flatnonzero(np.diff(floored))
        ]
        self.breaks = np.sort(np.append(np.arange(-10, 10.5, 0.5), kinks))
        self.total = self.integral(np.ones_like)

    def theta(self, z):
        return np.where(z < 0, self.base.ppf(special.ndtr(z)), self.base.isf(special.ndtr(-z)))

    def d(self, theta):
        return u_function(np.array(self.fit.LP_par), self.fit.LP_type == "MaxEnt", self.g.cdf(theta))

    def integral(self, function, upto=10):
        def integrand(z):
            theta = self.theta(z)
            return function(theta) * self.d(theta) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

        edges = np.append(self.breaks[self.breaks < upto], upto)
        return integrate.tanhsinh(integrand, edges[:-1], edges[1:], rtol=1e-9, atol=1e-22, maxlevel=5).integral.sum()

    def mean_and_sd(self):
        mean = self.integral(lambda theta: theta) / self.total
        return mean, np.sqrt(self.integral(lambda theta: (theta - mean) ** 2) / self.total)

    def cdf(self, theta):
        score = (
            special.ndtri(self.base.cdf(theta)) if theta < self.base.median() else -special.ndtri(self.base.sf(theta))
        )
        return self.integral(np.ones_like, score) / self.total

    def pdf(self, theta):
        return self.base.pdf(theta) * self.d(theta) / self.total
