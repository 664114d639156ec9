"""R-hat and effective sample size, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

ArviZ has both, but it is optional and the check for disagreeing chains must always run. Arrays here have shape
(chains, draws, parameters).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from bayesgof_py.rbase.types import FloatArray

VALUES_AT_ONCE = 2**19


def by_columns(statistic: Callable[[FloatArray], FloatArray], draws: FloatArray) -> FloatArray:
    """A statistic of each parameter, a few parameters at a time so that its work space stays small."""
    step = max(1, VALUES_AT_ONCE // (draws.shape[0] * draws.shape[1]))
    parts = [statistic(draws[:, :, start : start + step]) for start in range(0, draws.shape[2], step)]
    return np.concatenate(parts, axis=-1)


def _halves(draws: FloatArray) -> FloatArray:
    """Each chain as two, so that a drifting chain disagrees with itself."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: FloatArray) -> FloatArray:
    from scipy.stats import rankdata

    count = draws.shape[0] * draws.shape[1]
    ranks = rankdata(np.ascontiguousarray(draws.reshape(count, -1).T), axis=1)
    # Tied values share a rank, which is then a multiple of one half.
    scores = ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    return scores[(2 * ranks).astype(np.intp) - 2].T.reshape(draws.shape)


def _varies(draws: FloatArray) -> np.ndarray:
    return np.ptp(draws, axis=(0, 1)) > 0


def _r_hat(draws: FloatArray) -> FloatArray:
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    between = draws.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(_varies(draws), np.sqrt((length - 1) / length + between / within), 1.0)


def split_r_hat(draws: FloatArray) -> FloatArray:
    """R-hat of the values themselves: quick, but blind to spread and misled by heavy tails."""
    return _r_hat(_halves(draws))


def r_hat(draws: FloatArray) -> FloatArray:
    """The larger of the rank-normalised and the folded split R-hat; 1 for a constant."""
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.maximum(_r_hat(_normal_scores(halves)), _r_hat(_normal_scores(folded)))


def effective_size(draws: FloatArray) -> FloatArray:
    """The effective sample size of the mean, by Geyer's initial monotone sequence; every draw for a constant."""
    from scipy import fft

    halves = _halves(draws)
    chains, length, _ = halves.shape
    means = halves.mean(axis=1, keepdims=True)
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(halves - means, padded, axis=1)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), padded, axis=0)[:length] / length
    varies = _varies(halves)
    variance = np.where(varies, covariance[0] + means[:, 0].var(axis=0, ddof=1), 1.0)
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / variance
    correlation[0] = 1
    pairs = correlation[: length - 1 : 2] + correlation[1::2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=0).sum(axis=0) - 1
    count = chains * length
    return np.where(varies, count / np.maximum(time, 1 / np.log10(count)), count)


def bulk_effective_size(draws: FloatArray) -> FloatArray:
    """The effective sample size of the ranks, which exists however heavy the tails are."""
    return effective_size(_normal_scores(draws))


def batch_error(residuals: FloatArray) -> FloatArray:
    """The standard error of a mean from its batches' residuals, allowing for correlation between batches."""
    count = residuals.shape[0] * residuals.shape[1]
    return residuals.std(axis=(0, 1), ddof=1) / np.sqrt(np.minimum(effective_size(residuals), count))
