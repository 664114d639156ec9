# Tumour rates in rats: shrink each study, then predict the next one.
library(BayesGOF)
library(predictiveInference)

data(rat)
rat$rate <- rat$y / rat$n
start <- gMLE.bb(rat$y, rat$n)$estimate
fit <- DS.prior(rat[, c("y", "n")], max.m = 3, start, fam = "Binomial")
fit
plot(fit, plot.type = "Ufunc")

# The three studies with the highest rates
top <- head(order(rat$rate, decreasing = TRUE), 3)
shrunk <- sapply(top, function(i) DS.micro.inf(fit, rat$y[i], rat$n[i])$DS.mean)
comparison <- data.frame(study = top, raw = rat$rate[top], shrunk)
print(round(comparison, 3))

set.seed(42)
theta <- DS.sampler(200, fit$g.par, fit$LP.par, con.prior = "Beta")
future <- rpredBB(500, N = 14, t = 4, M = 20, alpha = start[1], beta = start[2])
interval <- quantile(future, c(0.05, 0.95))
cat(sprintf("Prior mean %.3f; 90%% of futures in [%g, %g]\n", mean(theta), interval[1], interval[2]))

# R's ppredBB ignores its points; the translation does not.
at.most <- ppredBB(c(3, 7), 14, 4, 20, start[1], start[2])
