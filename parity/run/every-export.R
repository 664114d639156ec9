# Every export, with the type, names, order and attributes of every part of its result.
library(BayesGOF)
library(predictiveInference)

outline <- function(x, label, depth = 0) {
  values <- if (is.numeric(x) && length(x)) signif(zapsmall(c(x[[1]], median(as.vector(x)), 1), 6)[1:2], 4)
            else if (is.atomic(x)) head(as.character(x), 2)
  cat(strrep("  ", depth), label, ": ", typeof(x), "[", length(x), "] ", paste(values, collapse = " "), sep = "")
  for (name in sort(as.character(names(attributes(x))))) {
    shown <- if (name == "row.names") .row_names_info(x, 0L) else attr(x, name)
    cat(" ", name, "=", strtrim(deparse1(shown, control = "niceNames"), 130), sep = "")
  }
  cat("\n")
  if (is.list(x)) for (i in seq_along(x)) outline(x[[i]], names(x)[i], depth + 1)
}
show <- function(call) {
  outline(call, deparse1(substitute(call)))
  if (is.list(call) && is.object(call) && !is.data.frame(call) && !inherits(call, "PostPD")) print(call)
  invisible(call)
}

set.seed(4)
wards <- data.frame(sick = rbinom(16, 40, rep(c(0.1, 0.5), 8)), beds = 40L, row.names = LETTERS[1:16])
trials <- data.frame(effect = round(rnorm(16, c(-2, 2), 0.6), 2), se = 0.6)
claims <- rpois(40, c(1, 9))

beta <- show(gMLE.bb(wards$sick, wards$beds))$estimate
show(gMLE.bb(wards$sick, wards$beds, start = list(shape1 = 1, shape2 = 2))$initial)
normal <- show(gMLE.nn(trials$effect, trials$se))$estimate
show(gMLE.nn(trials$effect, trials$se, method = "MoM"))
show(gMLE.nn(trials$effect, trials$se, fixed = TRUE))
gamma <- show(gMLE.pg(claims))
show(gMLE.pg(table(rep(1:8, 2^(1:8))), start.par = c(shape = 1, rate = 1)))

fits <- list(
  binomial = show(DS.prior(wards, 2, c(2L, 2L), "Bin", B = 200)),
  normal = show(DS.prior(trials, 1, c(-2, 9), LP.type = "MaxEnt", B = 200)),
  poisson = show(DS.prior(claims, 1, c(2, 9), "Poisson", smooth.crit = "AIC", B = 200))
)
flat <- list(
  binomial = show(DS.prior.bbu(as.matrix(wards), 0, beta)),
  normal = show(DS.prior.nnu(trials, 1, normal)),
  poisson = show(DS.prior.pgu(claims, 0, gamma))
)
show(DS.prior(factor(claims, 0:20), 0, gamma, "Poisson")[c("obs.data", "prior.fit")])
show(DS.prior(matrix(claims, 4), 0, gamma, "Poisson")$obs.data)
show(DS.prior(table(wards$sick), 0, gamma, "Poisson")$obs.data)
show(DS.prior(as.table(as.matrix(wards)), 0, beta, "Binomial")$obs.data)
show(DS.prior(dplyr::as_tibble(wards), 1, c(2, 2), "Binomial")[c("LP.par", "obs.data")])
show(DS.prior(cbind(wards, kind = factor(1:2)), 0, beta, c("Binomial"))$obs.data)

for (set in list(fits, flat)) {
  show(DS.micro.inf(set$binomial, 3L, 10L))
  show(DS.micro.inf(set$normal, y = c(new = 1), n = 0.5))
  show(DS.micro.inf(set$poisson, 4))
  show(DS.micro.inf(set$poisson, 4, e = 2)$study)
  for (fit in set) {
    show(DS.posterior.reduce(fit))
    show(DS.entropy(fit))
  }
}
show(DS.micro.inf.bbu(fits$binomial, 3, 10)$post.vec)
show(DS.micro.inf.nnu(fits$normal, 1, 0.5)$study)
show(DS.micro.inf.pgu(fits$poisson, 4L)$study)
show(DS.micro.inf.pge(fits$poisson, 4, 2)$post.vec)
show(maxent.obj.convert(fits$binomial)[c("LP.par", "UF.data", "obs.data")])

edited <- fits$binomial
edited$g.par[] <- c(2.5, 2)
edited$obs.data <- edited$obs.data[3:6, ]
edited$note <- quote(a + b)
show(DS.posterior.reduce(edited))
edited$LP.par <- 0
show(DS.micro.inf(unclass(edited), 3, 10))

show(rPPD.ds(fits$binomial, 2))
show(rPPD.ds(flat$binomial, 1, "prior"))
show(rPPD.ds(fits$normal, 1, "prior"))
show(rPPD.ds(flat$poisson, 1, "prior", exposure = rep(1:2, 20)))
show(DS.macro.inf(flat$binomial, iters = 2))
show(DS.macro.inf.bbu(flat$binomial, method = "mode", iters = 1))
show(DS.macro.inf.nnu(flat$normal, iters = 2, pred.type = "prior"))
show(DS.macro.inf.pgu(flat$poisson, iters = 2))
show(DS.macro.inf.pge(flat$poisson, exposure = rep(1, 40), iters = 2, pred.type = "prior"))
show(DS.macro.inf(DS.prior(trials, 1, c(-2, 9)), iters = 2))
show(DS.Finite.Bayes(DS.prior(wards, 1, c(2, 2), "Binomial"), 3L, 10L, iters = 2))
show(DS.sampler(1, c(2, 2), c(0.1, 0.2), "Beta"))
show(DS.sampler.post(3, beta, 0, 3, 10, "Beta"))

u <- c(a = 0.2, b = 0.5, c = 0.9)
basis <- show(gLP.basis(u, c(1, 1), 2, "Beta"))
show(gLP.basis(0.3, c(1, 1), 1, "Beta"))
show(gLP.basis(0.3, c(1, 1), 3, "Beta", ind = 2:3))
show(gLP.basis(u, c(0, 1), 3, ind = 2))
show(gLP.basis(u, c(0, 1), 3, ind = c(1, 3)))
weights <- show(weight.fun.univ(u, 1, 1, 3, 4, "Binomial"))
show(weight.fun.univ(0.3, beta[1], beta[2], 3, 4, "Binomial"))
show(EXP.score(c(LP1 = 0.1, LP2 = 0.2), weights, basis))
show(Reduce.LP.coef.univ(cbind(weights, 1), c(0.1, 0.2), basis))
show(LP.smooth(u, 20))
show(LP.smooth(u / 100, 20))
show(Local.Mode(c(a = 1L, b = 2L, c = 3L, d = 4L), c(1, 3, 1, 2)))
show(Local.Mode(1:2, c(0, 0)))
show(maxent.LP.par(c(0.2, 0, 0.1)))

life <- c(30, 70, 180)
show(dpredBB(3, 10, 7, 10, beta[1], beta[2]))
show(dpredBB(c(few = 1, many = 9), 10, 7, 10))
show(dpredBB(matrix(1:4, 2), 10, 7, 10))
show(ppredBB(0:3, 10, 7, 10, lower = FALSE))
show(rpredBB(3, 10, 7, 10))
show(dpredPG(c(few = 1, many = 9), claims))
show(dpredPG(2, claims, beta[1], beta[2]))
show(dpredPG(table(c(1, 1, 2)), claims))
show(ppredPG(c(few = 1, many = 9), claims))
show(rpredPG(1, claims + 1))
show(dpredEG(u, life, c(TRUE, TRUE, FALSE), 1, 20))
show(dpredEG_v0(5, life, 2, beta[1], 20))
show(unlist(suppressWarnings(ppredEG(u, life, c(1, 1, 0), 1, 20))))
show(rpredEG(2, life, c(1, 1, 0), 1, 20))
show(rpredEG_v0(1, life, 2, 1, 20))
show(dpredNormIG1(u, trials$effect, Jeffreys = TRUE))
show(ppredNormIG1(u, trials$effect, Jeffreys = TRUE))
show(rpredNormIG1(2, trials$effect))
show(rpredNormIG2(1, life, life + 5))
show(rpredNormIG2(3, life, life + 5))
design <- cbind(one = 1, dose = 1:16)
show(rpredNormReg(1, c(1, 4), design, trials$effect))
show(rpredNormReg(3, rbind(low = c(1, 4), high = c(1, 9)), design, trials$effect))
show(rpredNormReg(2, c(1, 4), unname(design), trials$effect))
show(runif(1))
show(lapply(rpredNormIGk(1, cbind(rep(1:4, 4), trials$effect)), attributes))

for (name in c("AutoIns", "CorbBfly", "rat", "ship")) outline(get(data(list = name)), name)
