"""The prior over priors. Centres and widths are in units of the studies' robust spread on the working scale."""

import numpy as np

from bayesgof_py.rbase.types import FloatArray

# A shape is a fixed blend of conjugate priors: (weight, shift of the centre in widths, multiple of the width).
Shape = tuple[tuple[float, float, float], ...]


def _mirror(shape: Shape) -> Shape:
    return tuple((weight, -shift, multiple) for weight, shift, multiple in shape)


_SKEWED = ((0.45, -0.7, 0.3), (0.37, 0.1, 0.55), (0.18, 1.5, 1.1))
_SPIKE_AND_TAIL = ((0.82, 0.0, 0.2), (0.18, 2.0, 1.4))
SHAPES: dict[str, Shape] = {
    "conjugate": ((1.0, 0.0, 1.0),),
    "heavy": ((0.55, 0.0, 0.6), (0.37, 0.0, 1.2), (0.08, 0.0, 2.8)),
    "right": _SKEWED,
    "left": _mirror(_SKEWED),
    "spike": ((0.85, 0.0, 0.0), (0.15, 0.0, 2.5)),
    "half spike": ((0.55, 0.0, 0.0), (0.45, 0.0, 1.5)),
    "spike right": _SPIKE_AND_TAIL,
    "spike left": _mirror(_SPIKE_AND_TAIL),
    "flat": ((0.31, -1.15, 0.37), (0.38, 0.0, 0.55), (0.31, 1.15, 0.37)),
    "twin": ((0.5, -0.95, 0.3), (0.5, 0.95, 0.3)),
}
SPARE = 12  # priors of the safety net beyond the farthest study, for new ones
# The probabilities of 1, 2, ... components, and the Dirichlet parameter of their weights.
COUNT = np.array([0.52, 0.31, 0.09, 0.04, 0.022, 0.011, 0.005, 0.002])
CONCENTRATION = 2.5
LEAST_WIDTH = 0.55  # in units of the least spread that the studies could show
# In each table, the first row is for a lone component and the second for one of several.
SHAPE = np.array(
    [
        [0.38, 0.11, 0.08, 0.05, 0.15, 0.03, 0.08, 0.04, 0.03, 0.05],
        [0.55, 0.09, 0.07, 0.07, 0.08, 0.03, 0.035, 0.035, 0.02, 0.02],
    ]
)
# A width is log-logistic: (median, power, share of the narrowest), for the conjugate shape and for the others.
WIDTH = np.array([[[0.65, 2.4, 0.015], [0.8, 4.5, 0.001]], [[0.3, 2.0, 0.015], [0.5, 2.5, 0.001]]])
CENTRE = np.array([1.8, 1.8])  # the scale of a t with 3 degrees of freedom
_APART, _FAR = (
    0.5,
    20.0,
)  # the most that a second rule for widths takes, and the spread in noises at which it takes half
_HAS_SPIKE = np.array(["spike" in name for name in SHAPES])


def safety_net(reach: int, count: float) -> FloatArray:
    """The weights of ever wider priors. They fall slowly as far as the studies reach, and fast beyond."""
    return 0.01 / (count + 20) / np.cumprod([1.0] + [2.5] * (reach - 1) + [50.0] * SPARE)


def log_probabilities(
    centres: FloatArray, spacing: FloatArray, edges: FloatArray, noise: float, count: float
) -> FloatArray:
    """Of each shape, centre and width, for a lone component and for one of several. `edges` bound the widths."""
    median, power, spike = np.moveaxis(WIDTH[:, np.minimum(np.arange(len(SHAPES)), 1)], -1, 0)[..., None]
    low, high = (1 / (1 + (edge / median) ** power) for edge in edges)
    width = (1 - spike) * (low - high) + spike * (edges[0] == 0)
    # Clusters that lie far apart for their noise need not be points: their widths may be of the noise's size.
    apart = _APART / (1 + (_FAR * noise) ** 2)
    low, high = (1 / (1 + (edge / (2 * noise)) ** 1.2) for edge in edges)
    width[1] = (1 - apart) * width[1] + apart * (low - high)
    shapes = SHAPE * np.where([[0], [1]] & _HAS_SPIKE, 1 - apart / _APART * 0.97, 1)
    centre = spacing * (1 + (centres / (CENTRE[:, None] * (1 + 3 / count + 8 / count**2))) ** 2 / 3) ** -2
    shape, centre, width = (np.log(p / p.sum(-1, keepdims=True) + 1e-300) for p in (shapes, centre, width))
    return shape[:, :, None, None] + centre[:, None, :, None] + width[:, :, None, :]
