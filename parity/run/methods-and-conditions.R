# A programmer's habits: no library(), S3 classes of one's own, do.call, conditions, files and a simulation.
warning_free <- function(code) withCallingHandlers(code, warning = function(w) invokeRestart("muffleWarning"))

data("rat", package = "BayesGOF")
options <- expand.grid(max.m = 0:1, family = "Binomial", stringsAsFactors = FALSE)
fits <- Map(function(max.m, family) {
  do.call(BayesGOF::DS.prior, list(rat[seq(1, 70, 5), ], max.m, c(1, 1), family))
}, options$max.m, options$family)

audited <- structure(fits[[2]], class = c("audited", "DS_GF"), by = "me")
print.audited <- function(x, ...) {
  cat("Audited by", attr(x, "by"), "\n")
  NextMethod()
}
audited
print(dim(summary(fits[[2]])))

file <- tempfile()
saveRDS(audited, file)
closeAllConnections()
warning_free(BayesGOF::DS.micro.inf(readRDS(file), y.0 = rat[70, 1], n.0 = rat[70, "n"]))

print(tryCatch(predictiveInference::dpredBB(1, 5, 9, 3), error = function(e) class(e), finally = cat("tidied\n")))
print(inherits(try(BayesGOF::DS.prior(rat, family = "Cauchy"), silent = TRUE), "try-error"))
print(tryCatch(predictiveInference::dpredPG(1), error = conditionMessage))
print(tryCatch(BayesGOF::gMLE.pg(1:5, colour = "red"), error = conditionMessage))

suppressWarnings(RNGversion("3.5.0"))
set.seed(2018)
for (round in 1:3) cat(sample(10, 2), predictiveInference::rpredPG(2, c(3, 5, 4)), round(rnorm(1), 4), "\n")
kept <- .Random.seed
first <- predictiveInference::rpredNormIG1(2, c(1.2, 1.9, 1.4))
.Random.seed <- kept
print(identical(first, predictiveInference::rpredNormIG1(2, c(1.2, 1.9, 1.4))))
