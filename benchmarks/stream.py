"""The samplers beside R's: python -m benchmarks.stream"""

import functools

from bayesgof_py import rbase
from benchmarks.harness import cpu_seconds, duration, r_seconds, write_table

MILLION = 1_000_000
CALLS = [
    ("runif", MILLION),
    ("rnorm", MILLION),
    ("rexp", MILLION),
    ("rgamma", MILLION, 0.5),
    ("rgamma", MILLION, 3),
    ("rbeta", MILLION, 0.5, 0.5),
    ("rbeta", MILLION, 2.3, 14),
    ("rbinom", MILLION, 20, 0.15),
    ("rbinom", MILLION, 59, 0.5),
    ("rbinom", MILLION, 1000, 0.3),
    ("rpois", MILLION, 0.5),
    ("rpois", MILLION, 9),
    ("rpois", MILLION, 50),
    ("rt", MILLION, 5),
    ("rchisq", MILLION, 5),
    ("sample", MILLION),
    ("sample", 70, MILLION, True),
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
    main()
