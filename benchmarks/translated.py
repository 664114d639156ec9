"""Scalar loops in R, and translated. Writes its table into docs/guides/migration.md.

python -m benchmarks.translated
"""

from bayesgof_py.migrate import translate
from benchmarks.harness import cpu_seconds, duration, r_seconds, write_table

LOOPS = {
    "Gibbs sampler for a normal mean and variance": """
        set.seed(1); y <- rnorm(30, 5, 2); n <- length(y); ybar <- mean(y); S <- 10000
        mu <- numeric(S); sigma2 <- numeric(S); mu[1] <- 0; sigma2[1] <- 1
        for (s in 2:S) {
          v <- 1 / (1 / 100 + n / sigma2[s - 1])
          mu[s] <- rnorm(1, v * n * ybar / sigma2[s - 1], sqrt(v))
          sigma2[s] <- 1 / rgamma(1, 1 + n / 2, 1 + sum((y - mu[s])^2) / 2)
        }""",
    "Gibbs sampler into a matrix": """
        set.seed(1); draws <- matrix(0, 10000, 2); x <- 0; p <- 0.5
        for (i in 1:10000) {
          x <- rbinom(1, 16, p); p <- rbeta(1, x + 2, 16 - x + 4)
          draws[i, ] <- c(x, p)
        }""",
    "Metropolis sampler with its own function": """
        set.seed(1); target <- function(t) dbinom(4, 14, plogis(t), log = TRUE) + dnorm(t, 0, 2, log = TRUE)
        chain <- numeric(10000); current <- 0
        for (i in seq_along(chain)) {
          proposal <- current + rnorm(1, 0, 1)
          if (log(runif(1)) < target(proposal) - target(current)) current <- proposal
          chain[i] <- current
        }""",
    "Arithmetic alone": """
        total <- 0
        for (i in 1:200000) if (i %% 3 == 0) total <- total + sqrt(i) else total <- total - 1 / i""",
}


def main():
    rows = []
    for name, source in LOOPS.items():
        code = compile(translate(text=source).code, name, "exec")
        ours, theirs = cpu_seconds(lambda code=code: exec(code, {})), r_seconds(source)
        rows.append([name, duration(theirs), duration(ours), f"{ours / theirs:.1f}"])
    write_table(
        "migration.md", "loops", ["Loop", "R", "Translated", "Times R's"], rows, "python -m benchmarks.translated"
    )


if __name__ == "__main__":
    main()
