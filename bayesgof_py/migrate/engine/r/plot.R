# The plot methods, on the current device. They keep the originals' colours, limits and margins, because scripts add
# legends and lines that rely on them.

pens <- list(
  ds = list(col = "red3", lty = "solid"),
  conjugate = list(col = "blue", lty = "dashed"),
  finite = list(col = "darkgreen", lty = "solid"),
  deviance = list(col = "darkorchid", lty = "solid")
)
prior_label <- expression(hat(pi)(theta))
posterior_label <- expression(hat(pi)(theta[i] ~ "|" ~ y[i]))

# A new plot of the first two columns of `.curve`. `.look` holds defaults, and the user's arguments overrule them.
draw <- function(.curve, .look, ..., type = "l", lwd = 2, col = or(.look$col, graphics::par("col")),
                 lty = or(.look$lty, "solid"), xlab = or(.look$xlab, ""), ylab = .look$ylab, xlim = .look$xlim,
                 ylim = .look$ylim, main = .look$main, yaxs = or(.look$yaxs, graphics::par("yaxs")), font.main = 1,
                 cex.lab = 1.45, cex.axis = 1.5, cex.main = 1.75, cex.sub = 1.5) {
  is_formula <- is.language(ylab) # taller than text, so it is set nearer to the axis
  plot(.curve[[1]], .curve[[2]], type = type, lwd = lwd, col = col, lty = lty, xlab = xlab,
       ylab = if (is_formula) "" else ylab, xlim = xlim, ylim = ylim, main = main, yaxs = yaxs, font.main = font.main,
       cex.lab = cex.lab, cex.axis = cex.axis, cex.main = cex.main, cex.sub = cex.sub, ...)
  if (is_formula) graphics::title(ylab = ylab, line = 2.3, cex.lab = cex.lab)
  invisible()
}

or <- function(value, otherwise) if (is.null(value)) otherwise else value

# The densities in a table, known by how their columns' names begin. The first that is there sets the limits.
draw_densities <- function(.table, .look, ...) {
  columns <- vapply(c(ds = "ds.", conjugate = "parm.", finite = "finite."), pmatch, 0L, names(.table))
  columns <- columns[!is.na(columns)]
  draw(.table[c(1, columns[1])], c(.look, pens[[names(columns)[1]]]), ...)
  for (kind in names(columns)[-1]) {
    graphics::lines(.table[c(1, columns[[kind]])], col = pens[[kind]]$col, lty = pens[[kind]]$lty, lwd = 2)
  }
}

# For the bootstraps' plots. The margins stay, so that what a script adds lands in the right place.
roomy <- function(ylab) {
  graphics::par(mar = c(5.3, 5.3, 4.3, 2.3))
  list(xlab = expression(theta), ylab = ylab, yaxs = "i")
}

draw_centres <- function(.table, .centres, .sds, .size, ...) {
  draw(.table[c(1, ncol(.table))], c(roomy(prior_label), pens$ds), ...)
  graphics::points(.centres, 0 * .centres, pch = 17, col = "green", cex = .size)
  for (each in which(is.finite(.sds[seq_along(.centres)]))) {
    comb <- .centres[each] + .sds[each] * seq(-1, 1, length.out = 20)
    graphics::axis(1, at = comb, labels = FALSE, col = "goldenrod4", tck = -0.015)
  }
}

u_look <- list(xlim = c(0, 1), ylab = expression(hat(d)))

draw_uniform <- function() graphics::abline(h = 1, col = "red", lty = "dashed", lwd = 2)

plot.DS_GF <- function(x, plot.type = c("DSg", "Ufunc", "mDev"), ...) {
  plot.type <- match.arg(plot.type)
  if (plot.type == "DSg") {
    draw_densities(if (all(x$LP.par == 0)) x$prior.fit[1:2] else x$prior.fit, list(ylab = prior_label), ...)
  } else if (plot.type == "Ufunc") {
    draw(x$UF.data, u_look, ...)
    draw_uniform()
  } else {
    draw(x$dev.df, c(list(xlab = "m", ylab = paste("Deviance:", or(x$sm.crit, "BIC"))), pens$deviance), ...)
  }
}

plot.DS_GF_micro <- function(x, ...) {
  draw_densities(x$post.fit, list(xlab = expression(theta), ylab = posterior_label), ...)
}

plot.DS_GF_macro_mean <- function(x, ...) draw_centres(x$prior.fit, x$model.mean, x$mean.sd, 2.5, ...)

plot.DS_GF_macro_mode <- function(x, ...) draw_centres(x$prior.fit, x$model.modes, x$mode.sd, 1.5, ...)

plot.DS_FB_obj <- function(x, plot.type = "posterior", ...) {
  of_posterior <- plot.type == "posterior"
  look <- c(roomy(if (of_posterior) posterior_label else prior_label), lty = "solid")
  draw_densities(if (of_posterior) x$post.fit else x$prior.fit, look, ...)
}

plot.DS_GF_test <- function(x, ...) {
  band <- x$band
  look <- list(xlab = "u", ylim = range(0, band[c("d", "upper")]), main = sprintf("p = %.3g", x$p.value))
  draw(band[c("u", "d")], c(u_look, look), ..., panel.first = {
    graphics::polygon(c(band$u, rev(band$u)), c(band$lower, rev(band$upper)), col = "grey85", border = NA)
  })
  draw_uniform()
}
