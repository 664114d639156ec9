# The print methods. Their text is the originals', since scripts' output must not change.

show_values <- function(values, picture) {
  cat(sprintf("\t%s = %s\n", names(values), as.character(round(values, 4))), sep = "")
  cat("Use plot(x) to generate", picture, "plot\n")
}

show_spread <- function(centres, sds, name) {
  table <- centres + outer(sds[seq_along(centres)], c(-1, 0, 1))
  table[, 2] <- centres
  dimnames(table) <- list(NULL, c("1SD Lower Limit", name, "1SD Upper Limit"))
  print(round(table, 4))
}

labelled <- function(values, labels) structure(values, names = labels)

print.DS_GF <- function(x, ...) print(labelled(list(x$g.par, x$LP.par), c("g.par", "LP.coef")))

print.DS_GF_macro_mean <- function(x, ...) show_spread(x$model.mean, x$mean.sd, "Mean")

print.DS_GF_macro_mode <- function(x, ...) show_spread(x$model.modes, x$mode.sd, "Mode")

print.DS_GF_micro <- function(x, ...) {
  labels <- paste("Posterior", c("Mean", "Mode", if (!is.null(x$interval)) c("Median", "SD")))
  bounds <- sprintf("%s Bound %g%% Credible Interval", c("Lower", "Upper"), 100 * x$cred.interval)
  show_values(labelled(c(x$DS.mean, x$DS.mode, x$DS.median, x$DS.sd, x$interval), c(labels, bounds)), "posterior")
}

print.DS_FB_obj <- function(x, ...) {
  labels <- c(paste("Posterior", c("Mean", "Mode")), paste(c("Lower", "Upper"), "Bound Credible Interval"))
  show_values(labelled(c(x$post.vec[c(2, 4)], x$interval), labels), "finite Bayes")
}

print.DS_GF_test <- function(x, ...) .printout(x)

print.DS_GF_summary <- function(x, ...) .printout(x)
