"""What every plot shares. matplotlib loads on first use."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_for(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def plain(text: object) -> str:
    """A user's label, escaped so that matplotlib does not read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
