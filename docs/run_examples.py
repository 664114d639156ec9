"""Run the Python examples of the README and docs/, and check the output that the pages show.

    python docs/run_examples.py [--update] [PAGE ...]

A page's ```python blocks run in order, in one namespace and in a scratch folder. An ```output block straight after
one must equal what it prints. --update rewrites those blocks, and copies the PNG files that the page both saves and
shows to docs/figures/. A fragment that is not meant to run goes in a ```py block.
"""

import argparse
import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
EXAMPLE = re.compile(r"^```python\n(?P<code>.*?)^```\n(?:\n```output\n(?P<output>.*?)^```\n)?", re.M | re.S)


def tidy(text):
    return "".join(line.rstrip() + "\n" for line in text.rstrip().splitlines())


def run_page(page, update):
    """Return the page's differences between shown and printed output."""
    text = page.read_text()
    namespace, differences = {"__name__": "example"}, []

    def run(example):
        line = text.count("\n", 0, example.start("code"))
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile("\n" * line + example["code"], str(page), "exec"), namespace)
        output = tidy(printed.getvalue())
        if example["output"] is None:
            return example[0]
        if output != tidy(example["output"]):
            differences.append(f"{page.name}:{line} shows\n{example['output']}but prints\n{output}")
        return f"```python\n{example['code']}```\n\n```output\n{output}```\n"

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        updated = EXAMPLE.sub(run, text)
        plt.close("all")
        if update:
            page.write_text(updated)
            for figure in Path().glob("*.png"):
                if f"figures/{figure.name}" in text:
                    shutil.copy(figure, DOCS / "figures")
    return [] if update else differences


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--update", action="store_true")
    options = parser.parse_args()
    plt.switch_backend("Agg")
    os.environ["BAYESGOF_CRAN_MIRROR"] = "off"  # every example must run offline
    differences = []
    for page in options.pages or [DOCS.parent / "README.md", *sorted(DOCS.glob("*/*.md"))]:
        start = time.perf_counter()
        differences += run_page(page.resolve(), options.update)
        print(f"{page.name}: {time.perf_counter() - start:.1f} s")
    print(*differences, sep="\n")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
