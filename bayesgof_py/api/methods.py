"""R's generic `plot`, and the S3 methods that BayesGOF exports by name."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(x: Any, *args: Any, **kwargs: Any) -> "Axes":
    """R's `plot(x, ...)` for any result of the library: the same as `x.plot(...)`."""
    if not callable(getattr(x, "plot", None)):
        raise ValueError(f"x: a {type(x).__name__} has no plot; pass a fit or the result of an inference.")
    return x.plot(*args, **kwargs)


def plot_DS_GF(x: Any, plot_type: str = "DSg", **kwargs: Any) -> "Axes":
    """R's `plot.DS_GF`: the same as `x.plot(...)`."""
    return plot(x, plot_type, **kwargs)


def plot_DS_FB_obj(x: Any, plot_type: str = "posterior", **kwargs: Any) -> "Axes":
    """R's `plot.DS_FB_obj`: the same as `x.plot(...)`."""
    return plot(x, plot_type, **kwargs)


def _print(x: Any) -> None:
    """R's print methods: the same as `print(x)`."""
    print(x)


plot_DS_GF_micro = plot_DS_GF_macro_mean = plot_DS_GF_macro_mode = plot
print_DS_GF = print_DS_GF_micro = print_DS_GF_macro_mean = print_DS_GF_macro_mode = print_DS_FB_obj = _print
