# The engine gives the numbers. These give them the originals' field order, names and storage types, many of which
# follow from the arguments. Each shape takes the value and the frame of the call.

in_order <- function(result, fields) {
  kept <- attributes(result)
  result <- unclass(result)[union(intersect(fields, names(result)), names(result))]
  attributes(result) <- replace(kept, "names", list(names(result)))
  result
}

# R's arithmetic passes on the attributes of the first operand that has any and is as long as the result.
like <- function(value, ...) {
  for (operand in list(...)) {
    if (length(operand) == length(value) && is.atomic(operand) && !is.null(attributes(operand))) {
      attributes(value) <- attributes(operand)
      break
    }
  }
  value
}

given <- function(frame, ...) {
  for (formal in intersect(c(...), names(frame))) {
    if (!eval(call("missing", as.name(formal)), frame)) return(frame[[formal]])
  }
}

is_flat <- function(fit) all(fit$LP.par == 0)

shape_fit <- function(fit, frame) {
  data <- given(frame, "input", "yn.df", "vec.counts")
  start <- given(frame, "g.par", "start.par")
  if (is.data.frame(fit$obs.data) && length(dim(data)) == 2) {
    columns <- list(data[, 1], data[, 2])
    names(columns) <- names(fit$obs.data)
    fit$obs.data <- do.call(data.frame, columns)
  } else if (is.atomic(data) && length(data) == length(fit$obs.data)) {
    fit$obs.data <- data
  }
  keeps_start <- is.numeric(start) && all(start == fit$g.par)
  tables <- c("prior.fit", "UF.data", "obs.data", "dev.df")
  if (is.null(fit$m.val)) { # max.m = 0
    if (keeps_start) fit$g.par <- start
    fit$dev.df$m <- as.double(fit$dev.df$m)
    return(in_order(fit, c("g.par", "LP.par", tables, if (fit$fam == "Binomial") "fam", "LP.type", "fam")))
  }
  if (keeps_start) storage.mode(fit$g.par) <- storage.mode(start)
  fit$dev.df$m <- as.integer(fit$dev.df$m)
  if (fit$m.val > 0) return(fit)
  fit$m.val <- 0
  in_order(fit, c("sm.crit", "m.val", "g.par", "LP.par", "LP.max.uns", "LP.max.smt", tables, "LP.type", "fam"))
}

shape_conversion <- function(converted, frame) {
  changed <- c("LP.par", "prior.fit", "UF.data", "LP.type")
  replace(frame$DS.obj, changed, unclass(converted)[changed])
}

with_study <- function(result, frame) {
  size <- if (frame$DS.GF.obj$fam == "Poisson") given(frame, "e.0") else given(frame, "n.0", "se.0")
  study <- if (length(result$study) == 1) frame$y.0 else c(frame$y.0, size)
  if (length(study) == length(result$study)) result$study <- study
  result
}

shape_micro <- function(micro, frame) {
  micro <- with_study(micro, frame)
  if (!is_flat(frame$DS.GF.obj)) return(micro)
  in_order(micro, c("PEB.mode", "PEB.mean", "DS.mean", "DS.mode", "post.vec", "post.fit"))
}

shape_macro <- function(macro, frame) {
  fit <- frame$DS.GF.obj
  if (!is.null(macro$model.mean) && is_flat(fit)) names(macro$model.mean) <- names(fit$g.par)[1]
  macro
}

with_row_names <- function(table, labels) {
  if (length(labels) == nrow(table) && !anyNA(labels)) row.names(table) <- make.unique(labels)
  table
}

own_row_names <- function(data) if (!is.data.frame(data) || .row_names_info(data) > 0) rownames(data)

shape_by_study <- function(table, frame) {
  observed <- frame$DS.GF.obj$obs.data
  if (is.data.frame(observed)) with_row_names(table, own_row_names(observed)) else table
}

shape_shrunk <- function(table, frame) {
  with_row_names(table, if (is.null(frame$data)) names(frame$y) else own_row_names(frame$data))
}

shape_predictive <- function(draws, frame) {
  observed <- draws$obs.data <- frame$DS.object$obs.data
  if (is.data.frame(observed)) {
    draws$first.set[[2]] <- draws[[intersect(c("n.vec", "se.vec"), names(draws))]] <- observed[, 2]
    row.names(draws$first.set) <- NULL
  }
  if (!is.null(draws$exposure) && !is.null(frame$exposure)) draws$exposure <- frame$exposure
  if (draws$pred.type == "posterior") class(draws) <- "PostPD"
  draws
}

shape_basis <- function(basis, frame) {
  if (is.null(frame$ind)) return(matrix(basis, ncol = frame$m))
  drop(basis)
}

shape_beta_start <- function(start, frame) {
  dimnames(start$hessian) <- rep(list(names(start$estimate)), 2)
  start
}

shape_normal_start <- function(start, frame) {
  start$mu.hat <- matrix(start$mu.hat)
  start$estimate <- unname(start$estimate)
  start
}

shape_regression <- function(draws, frame) {
  count <- length(draws$sigma2)
  labelled <- function(values, rows, columns) {
    if (!is.null(c(rows, columns))) dimnames(values) <- list(rows, columns)
    values
  }
  draws$betas <- labelled(matrix(draws$betas, nrow = count), NULL, colnames(frame$X))
  draws$predictions <- labelled(matrix(draws$predictions, ncol = count), own_row_names(frame$Xpred), NULL)
  draws
}

shape_groups <- function(draws, frame) {
  groups <- as.character(unlist(draws$groups))
  draws <- lapply(draws[names(draws) != "groups"], matrix, nrow = nrow(draws$MST))
  # The original knows only groups numbered from 1.
  if (any(groups != seq_along(groups))) colnames(draws$YTILDE) <- colnames(draws$THETA) <- groups
  draws
}

shape_lifetime <- function(density, frame) like(density, frame$d, frame$dt, frame$gm, frame$ypred)

shapes <- list2env(list(
  maxent_obj_convert = shape_conversion,
  DS_Finite_Bayes = with_study,
  DS_posterior_reduce = shape_by_study,
  DS_study_groups = shape_by_study,
  shrink = shape_shrunk,
  rPPD_ds = shape_predictive,
  gLP_basis = shape_basis,
  gMLE_bb = shape_beta_start,
  gMLE_nn = shape_normal_start,
  gMLE_pg = function(start, frame) like(unname(start), frame$start.par),
  LP_smooth = function(kept, frame) if (any(kept != 0)) like(kept, frame$CR) else unname(kept),
  Local_Mode = function(modes, frame) if (is.atomic(frame$x)) frame$x[match(modes, frame$x)] else modes,
  weight_fun_univ = function(weights, frame) like(weights, frame$u),
  dpredBB = function(mass, frame) like(mass, frame$M, frame$N, frame$alpha, frame$beta, frame$tpred, frame$t),
  dpredPG = function(mass, frame) like(mass, frame$ypred),
  dpredEG = function(density, frame) like(density, frame$dt, frame$gm, frame$ypred),
  dpredEG_v0 = shape_lifetime,
  ppredEG = function(chance, frame) if (quirks()) as.list(chance) else chance,
  dpredNormIG1 = function(density, frame) if (frame$Jeffreys) like(density, frame$ypred) else density,
  ppredNormIG1 = function(chance, frame) if (frame$Jeffreys) like(chance, frame$ypred) else chance,
  rpredBB = function(draws, frame) as.double(draws),
  rpredPG = function(draws, frame) as.double(draws),
  rpredNormIG2 = function(draws, frame) matrix(draws, ncol = 2),
  rpredNormIGk = shape_groups,
  rpredNormReg = shape_regression
))
for (suffix in c("", "_bbu", "_nnu", "_pgu", "_pge")) {
  shapes[[paste0("DS_prior", suffix)]] <- shape_fit
  shapes[[paste0("DS_micro_inf", suffix)]] <- shape_micro
  shapes[[paste0("DS_macro_inf", suffix)]] <- shape_macro
}

# What the port's tables of the data sets do not keep.
as_in_the_original <- function(name, data) {
  if (name == "ChildIll") names(data) <- rep("x", length(data))
  if (name == "ship") data[] <- lapply(data, as.double)
  if (name %in% c("rat", "ship")) attr(data, "row.names") <- c(NA, nrow(data)) # as.matrix() then keeps them
  data
}
