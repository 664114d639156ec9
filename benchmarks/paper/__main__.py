"""Redraw the paper's tables and figures, and bring docs/evidence/paper.md up to date."""

import argparse
import shutil
import sys
import warnings
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import bayesgof_py as bg
from bayesgof_py.rbase.plotting import styled
from benchmarks import harness
from benchmarks.paper import figures, simulations, tables

COMMAND, PAGE = "python -m benchmarks.paper", "paper.md"
REPLICATES = {"bootstrap": 500, "pharma": 250, "compound_decision": 500}
QUICK_REPLICATES = 3
PANEL_INCHES = (3.9, 3.4)


def items(options):
    """The tables, as functions; and the figures, as (rows, columns, function of the axes)."""
    replicates = dict.fromkeys(REPLICATES, QUICK_REPLICATES) if options.quick else REPLICATES
    boot = replicates["bootstrap"]

    @cache
    def simulated(name):
        saved = options.out / f"{name}-{replicates[name]}.csv"
        if not (options.reuse and saved.exists()):
            simulations.risk_ratios(getattr(simulations, name), replicates[name]).to_csv(saved, index=False)
        return pd.read_csv(saved)

    def both():
        return simulated("pharma"), simulated("compound_decision")

    all_tables = {
        "priors": tables.priors,
        "inferences": lambda: tables.inferences(boot),
        **{f"table-{number}": getattr(tables, f"table_{number}") for number in range(1, 7)},
        "ratios": lambda: tables.ratios(*both()),
    }
    all_figures = {
        "figure-1": (1, 3, figures.u_functions),
        "figure-2": (2, 2, figures.priors),
        "figure-3": (1, 3, lambda axes: figures.macro_inference(axes, boot)),
        "figure-4": (1, 2, lambda axes: figures.arsenic(axes, boot)),
        "figure-5": (1, 3, figures.shrinkage),
        "figure-6": (1, 2, lambda axes: figures.pharma(axes, simulated("pharma"))),
        "figure-7": (2, 3, figures.posteriors),
        "figure-8": (1, 2, figures.butterflies),
        "figure-9": (1, 3, lambda axes: figures.other_cultures(axes, boot)),
        "figure-11": (1, 3, figures.basis),
        "figure-12": (1, 3, figures.simulated),
        "figure-13": (1, 2, lambda axes: figures.comparisons(axes, *both())),
        "figure-14": (2, 3, lambda axes: figures.norberg(axes, boot)),
        "figure-15": (1, 2, figures.maximum_entropy),
    }
    return all_tables, all_figures


def save_table(name, make, out, page):
    """Return whether every number either agrees or has a note."""
    header, rows = make()
    table = pd.DataFrame(rows, columns=header)
    table.to_csv(out / f"{name}.csv", index=False)
    if f"<!-- {name} -->" in page:
        harness.write_table(PAGE, name, header, rows)
    else:
        print(table.to_string(index=False), end="\n\n")
    return not any(tables.UNEXPLAINED in row for row in rows)


def save_figure(name, layout, out, page):
    rows, columns, draw = layout
    size = columns * PANEL_INCHES[0], rows * PANEL_INCHES[1]
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained")
    try:
        draw([styled(ax) for ax in axes.flat])
        for letter, ax in zip("abcdef", axes.flat, strict=False):
            ax.set_title(f"({letter}) {ax.get_title()}")
        figure.savefig(out / f"{name}.png", dpi=110)
    finally:
        plt.close(figure)
    if f"figures/paper-{name}.png" in page:
        shutil.copy(out / f"{name}.png", harness.DOCS / "figures" / f"paper-{name}.png")


def main(arguments=None):
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__)
    parser.add_argument("only", nargs="*", metavar="NAME", help="such as table-4 or figure-5; by default, all")
    parser.add_argument("--out", type=Path, default=Path("build/paper"), help="the folder for the PNG and CSV files")
    parser.add_argument("--quick", action="store_true", help="a trial with few replicates, which leaves docs/ alone")
    parser.add_argument("--reuse", action="store_true", help="take the simulations' results from an earlier run")
    options = parser.parse_args(arguments)
    all_tables, all_figures = items(options)
    names = [*all_tables, *all_figures]
    if unknown := set(options.only) - set(names):
        parser.error(f"no such name: {', '.join(sorted(unknown))}; choose from {', '.join(names)}")
    options.out.mkdir(parents=True, exist_ok=True)
    page = "" if options.quick else harness.find_page(PAGE).read_text()
    plt.switch_backend("Agg")
    problems = []
    for name in options.only or names:
        print(name, flush=True)
        try:
            with warnings.catch_warnings():  # the page's notes say what these warnings say
                warnings.simplefilter("ignore", bg.AccuracyWarning)
                warnings.simplefilter("ignore", bg.ConvergenceWarning)
                if name in all_figures:
                    save_figure(name, all_figures[name], options.out, page)
                elif not save_table(name, all_tables[name], options.out, page):
                    problems.append(f"{name}: a number differs from the paper's, and no note explains it.")
        except FileNotFoundError as error:
            problems.append(f"{name}: left out. {str(error).splitlines()[0]}")
    print(f"The files are in {options.out}.", *problems, sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
