"""R's generic `plot`, and the S3 methods that BayesGOF exports by name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesgof_py.api.fit import DSPrior
    from bayesgof_py.api.results import FiniteBayes


def plot(x: object, *args: str, **kwargs: object) -> Axes:
    """Draw any result of the library, as `x.plot(...)` does. R: `plot`.

    R's `plot.DS_GF_micro`, `plot.DS_GF_macro_mean` and `plot.DS_GF_macro_mode` are this function too. In a script,
    follow it with `plt.show()` or `ax.figure.savefig(...)`.

    Parameters
    ----------
    x : result
        A fit, or the result of an inference.
    *args, **kwargs
        Those of `x.plot`: its `plot_type` if it has several, `ax`, and R's `main`, `xlab`, `ylab`, `xlim` and `ylim`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=4, family="Binomial")
    >>> bg.plot(fit, "Ufunc", main="Rats").get_title()
    'Rats'
    """
    draw: Any = getattr(x, "plot", None)
    if not callable(draw):
        raise ValueError(f"x: a {type(x).__name__} has no plot; pass a fit or the result of an inference.")
    return draw(*args, **kwargs)


def plot_DS_GF(x: DSPrior, plot_type: str = "DSg", **kwargs: object) -> Axes:
    """Draw a fit. R: `plot.DS_GF`.

    Parameters
    ----------
    x : DSPrior
    plot_type, **kwargs
        As in `DSPrior.plot`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> ax = bg.plot_DS_GF(bg.DS_prior(bg.data("rat"), max_m=4, family="Binomial"), "mDev")
    """
    return plot(x, plot_type, **kwargs)


def plot_DS_FB_obj(x: FiniteBayes, plot_type: str = "posterior", **kwargs: object) -> Axes:
    """Draw the result of `DS_Finite_Bayes`. R: `plot.DS_FB_obj`.

    Parameters
    ----------
    x : FiniteBayes
    plot_type, **kwargs
        As in `FiniteBayes.plot`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=2, family="Binomial")
    >>> ax = bg.plot_DS_FB_obj(bg.DS_Finite_Bayes(fit, 4, 14, iters=5, rng=1), "prior")
    """
    return plot(x, plot_type, **kwargs)


def print_DS_GF(x: object) -> None:
    """Print a result in R's layout, as `print(x)` does. R: `print.DS_GF`, and its four other print methods.

    Parameters
    ----------
    x : result
        A fit, or the result of an inference.

    Returns
    -------
    None

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.print_DS_GF(bg.DS_prior([0, 1, 4], 0, (1, 2), "Poisson"))
    $g.par
    [1] 1 2
    <BLANKLINE>
    $LP.coef
    [1] 0
    <BLANKLINE>
    """
    print(x)


plot_DS_GF_micro = plot_DS_GF_macro_mean = plot_DS_GF_macro_mode = plot
print_DS_GF_micro = print_DS_GF_macro_mean = print_DS_GF_macro_mode = print_DS_FB_obj = print_DS_GF
