"""More atoms about the best single conjugate prior.

Many studies fix that prior more closely than a grid's spacing. It would then lose to mixtures, which can split the
difference between two grid points, even where it is true.
"""

import numpy as np

from bayesgof_py.mixture.binning import Placed
from bayesgof_py.mixture.dictionary import Grid
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.mixture.survey import Survey

_FEWEST = 60  # studies; with fewer, any grid is fine enough
_MOST_STEPS = 60
_STENCIL = np.mgrid[-2:3, -2:3].reshape(2, -1)
_MIDDLE = 12


def refined(scale: Scale, survey: Survey, grid: Grid, bins: Placed) -> Grid:
    """A pattern search finds the best centre and width, and the curvature there gives their standard errors."""
    studies = bins.studies
    if studies.count < _FEWEST:
        return grid
    least, most = np.array([[axis.at[0], axis.at[-1]] for axis in (grid.centres, grid.widths)]).T[:, :, None]

    def logs(centre: np.ndarray, width: np.ndarray) -> np.ndarray:
        priors = bins.priors(scale, *scale.conjugate(centre, np.hypot(width, grid.least)))
        return scale.family.log_marginal(*priors, studies.y, studies.size)

    net = bins.priors(scale, *scale.safety_net(survey.line_centre, survey.spread, np.arange(1.0, survey.reach + 1)))
    floor = scale.family.log_marginal(*net, studies.y, studies.size).max(0) - np.log(100 * studies.count)
    best, step = np.array([[survey.centre], [0.7 * survey.spread]]), np.full((2, 1), survey.spread / 4)
    for _ in range(_MOST_STEPS):
        points = np.clip(best + step * _STENCIL, least, most)
        heights = np.maximum(logs(*points), floor) @ studies.weight
        top = int(np.argmax(heights - 1e-6 * (_STENCIL**2).sum(0)))
        drop = np.maximum(2 * heights[_MIDDLE] - heights[[7, 11]] - heights[[17, 13]], 1e-9)[:, None]
        best, inside = points[:, [top]], np.abs(_STENCIL[:, [top]]) < 2
        if inside.all() and (drop < 1).all():
            break
        step = np.where(inside & (drop >= 1), step / 2.5, step)
    errors = (step / np.sqrt(drop)).ravel()
    return Grid(grid.centres.refined(best[0, 0], errors[0]), grid.widths.refined(best[1, 0], errors[1]), grid.least)
