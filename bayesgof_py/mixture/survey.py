"""A first, robust look at the studies: where they lie on the working scale, how widely, and how precisely."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.mixture.scales import Scale, quantile
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import Studies

_LANDMARKS = 48


@dataclass(frozen=True, eq=False)
class Survey:
    """Neither a wild value nor a study with a huge standard error moves `centre`, `spread` or `typical_noise`."""

    z: FloatArray
    noise: FloatArray
    stretch: FloatArray  # of the working scale against the line, at each study
    centre: float
    spread: float
    typical_noise: float
    resolution: float  # the spread of true values that would be one standard error from none
    landmarks: FloatArray  # evenly spaced quantiles of z
    ends: tuple[float, float]  # beyond which no study can be shown to lie
    line_centre: float
    reach: int  # the number of the safety net's priors that it takes to reach every study


def survey(scale: Scale, studies: Studies, offset: FloatArray) -> Survey:
    line, line_noise = scale.rough(studies)
    line = line - offset
    z, noise = scale.to_work(line, line_noise)
    count = studies.weight
    fine, typical, usual = quantile(noise, count, [0.1, 0.3, 0.5])
    resolution = fine * (2 / (count @ np.minimum(fine / noise, 1) ** 4 + 20)) ** 0.25
    scatter = quantile(np.abs(z - quantile(z, count, 0.5)), count, 0.5)
    # Studies far noisier than the rest are scattered by their noise alone.
    weight = count / (1 + (noise / (3 * np.hypot(usual, scatter))) ** 4)
    landmarks = quantile(z, weight, (np.arange(_LANDMARKS) + 0.5) / _LANDMARKS)
    middle = quantile(z, weight, 0.5)
    bulk = np.hypot(quantile(np.abs(z - middle), weight, 0.85 - 0.35 * (count.sum() < 7)), usual)
    weight = weight / (1 + np.minimum(np.abs(z - middle) / (10 * bulk), 1e20) ** 10)
    centre = np.average(z, weights=weight)
    spread = np.sqrt(np.average((z - centre) ** 2, weights=weight) + typical**2 / 4)
    margin = (3 + 2 / count.sum()) * typical + spread
    low = max(min((z + noise).min(), landmarks[0]) - margin, scale.bounds[0])
    high = min(max((z - noise).max(), landmarks[-1]) + margin, scale.bounds[1])
    line_centre = quantile(line, weight, 0.5)
    reach = scale.reach(max((np.abs(line - line_centre) - 2 * line_noise).max(), 0), spread)
    return Survey(
        z,
        noise,
        noise / line_noise,
        centre,
        spread,
        typical,
        resolution,
        landmarks,
        (low, high),
        line_centre,
        int(reach) + 3,
    )
