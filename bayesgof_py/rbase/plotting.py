"""What every plot shares. matplotlib loads on first use."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE)


def styled(ax: "Axes") -> "Axes":
    """New axes in the project's style. A user's own axes keep theirs."""
    ax.set_prop_cycle(color=PALETTE)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def axes_for(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return styled(plt.subplots(layout="constrained")[1])


def fonts_for(texts: Iterable[str]) -> list[str]:
    """The usual font, then installed ones with the characters that it lacks."""
    from matplotlib import font_manager, rcParams

    families, usual = list(rcParams["font.family"]), font_manager.findfont(font_manager.FontProperties())
    missing = set(map(ord, "".join(texts))) - font_manager.get_font(usual).get_charmap().keys()
    for font in font_manager.fontManager.ttflist if missing else ():
        if "Last Resort" not in font.name and (
            found := missing & font_manager.get_font(font.fname).get_charmap().keys()
        ):
            families.append(font.name)
            missing -= found
    return families


def plain(text: object) -> str:
    """A user's label, escaped so that matplotlib does not read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")
