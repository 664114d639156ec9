# Fits each peer to each data set in a folder, and writes its prior as masses on a grid, with the CPU time it took.
suppressMessages({library(ashr); library(mixsqp); library(deconvolveR)})
arguments <- commandArgs(TRUE)

likelihoods <- function(d, family, grid) {
  sapply(grid, function(theta) switch(family,
    Normal = dnorm(d$y, theta, d$size), Binomial = dbinom(d$y, d$size, theta), Poisson = dpois(d$y, theta * d$size)
  ))
}

span <- function(d, family, points) {
  raw <- if (family == "Normal") d$y else d$y / d$size
  ends <- switch(family, Normal = range(raw), Binomial = pmin(pmax(range(raw), 1e-4), 1 - 1e-4), pmax(range(raw), 1e-4))
  seq(ends[1], ends[2], length.out = points)
}

# The points of a mixture of uniform or normal components, each at 40 of its quantiles.
points_of <- function(g) {
  levels <- (1:40 - 0.5) / 40
  kept <- which(g$pi > 1e-9)
  at <- if (inherits(g, "unimix")) function(j) qunif(levels, g$a[j], g$b[j]) else function(j) qnorm(levels, g$mean[j], g$sd[j])
  list(theta = c(sapply(kept, at)), mass = rep(g$pi[kept], each = 40) / 40)
}

by_ashr <- function(d, family, ...) {
  zeros <- rep(0, nrow(d))
  switch(family,
    Normal = ash(d$y, d$size, ...),
    Binomial = ash(zeros, 1, lik = lik_binom(d$y, d$size), ...),
    Poisson = ash(zeros, 1, lik = lik_pois(d$y, d$size), ...)
  )
}

peers <- list(
  ashr = function(d, family) {
    points_of(get_fitted_g(by_ashr(d, family, mixcompdist = "halfuniform", mode = "estimate", prior = "uniform")))
  },
  "ashr, default" = function(d, family) points_of(get_fitted_g(by_ashr(d, family))),
  mixsqp = function(d, family) {
    grid <- span(d, family, 100)
    list(theta = grid, mass = mixsqp(likelihoods(d, family, grid), control = list(verbose = FALSE))$x)
  },
  deconvolveR = function(d, family) {
    grid <- span(d, family, 100)
    basis <- apply(scale(splines::ns(grid, 5), scale = FALSE), 2, function(column) column / sqrt(sum(column^2)))
    fit <- deconv(grid, y = rep(1, nrow(d)), Q = basis, P = likelihoods(d, family, grid))
    list(theta = grid, mass = fit$stats[, "g"])
  }
)

tasks <- read.csv(file.path(arguments[1], "tasks.csv"))
for (task in seq_len(nrow(tasks))) {
  d <- read.csv(file.path(arguments[1], tasks$file[task]))
  prior <- NULL
  took <- system.time(try(prior <- suppressWarnings(peers[[tasks$peer[task]]](d, tasks$family[task]))), gcFirst = FALSE)
  if (!is.null(prior)) {
    found <- data.frame(prior, seconds = took[["user.self"]] + took[["sys.self"]])
    write.csv(found, file.path(arguments[1], sprintf("prior-%d.csv", task)), row.names = FALSE)
  }
}
