"""The samplers beside R's: python -m benchmarks.stream"""

import functools

from bayesgof_py import rbase
from bayesgof_py.rbase.jit import compiling
from benchmarks.harness import cpu_seconds, duration, r_seconds, write_table

MILLION = 1_000_000
CALLS = [
    ("runif", MILLION),
    ("rnorm", MILLION),
    ("rgamma", MILLION, 3),
    ("rbeta", MILLION, 2.3, 14),
    ("rbinom", MILLION, 20, 0.15),
    ("rbinom", MILLION, 1000, 0.3),
    ("rpois", MILLION, 50),
    ("sample", MILLION),
]


def main():
    rows = []
    for name, *args in CALLS:
        call = f"{name}({', '.join(map(str, args))})"
        theirs = r_seconds(call.replace("True", "TRUE"), budget=0.4)
        ours = cpu_seconds(functools.partial(getattr(rbase, name), *args), budget=0.4)
        rows.append([f"`{call}`", duration(theirs), duration(ours), f"{ours / theirs:.2f}"])
    write_table("randomness.md", "speed", ["Call", "R", "Here", "Time over R's"], rows, "python -m benchmarks.stream")


if __name__ == "__main__":
    with compiling("always"):
        main()
