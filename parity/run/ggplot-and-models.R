# Tidyverse habits: grouped fits, list columns, a linear model on the shrunken rates, and a ggplot.
suppressPackageStartupMessages({
  require(BayesGOF)
  library(dplyr)
  library(ggplot2)
})

set.seed(21)
schools <- tibble(district = rep(c("east", "west"), each = 12), tested = sample(20:40, 24, replace = TRUE)) |>
  mutate(passed = rbinom(n(), tested, rbeta(n(), ifelse(district == "east", 3, 6), 3)))

fit_one <- function(rows, family = c("Normal", "Binomial", "Poisson"), ...) {
  DS.prior(select(rows, passed, tested), g = gMLE.bb(rows$passed, rows$tested)$est, family = family, ...)
}
shrunk <- schools %>%
  group_by(district) %>%
  group_modify(~ bind_cols(.x, DS.posterior.reduce(fit_one(.x, "Binomial", max.m = 1)))) %>%
  ungroup()
print(round(coef(lm(DS_MN ~ district + tested, shrunk)), 4))

whole <- fit_one(schools, "Binomial", max.m = 0)
by_row <- schools %>% slice(1:3) %>% rowwise() %>% mutate(micro = list(DS.micro.inf(whole, passed, tested)))
print(vapply(by_row$micro, function(one) round(one$DS.mean, 4), 0))

picture <- ggplot(whole$prior.fit, aes(theta.vals, parm.prior)) + geom_line()
print(round(range(layer_data(picture)$y), 3))
