# A stand-in's call, passed to the engine. Its errors, warnings and random draws become R's own.

fail <- function(message, call) {
  stop(structure(list(message = message, call = call), class = c("simpleError", "error", "condition")))
}

quirks <- function() isTRUE(getOption("bayesgof.quirks", Sys.getenv("BAYESGOF_QUIRKS") == "TRUE"))

# .Random.seed begins with a code for RNGkind(). These are the default, with either kind of sample().
followed_kinds <- c(10403L, 403L)

ask <- function(name, arguments, call, draws = FALSE) {
  if (draws && is.null(globalenv()$.Random.seed)) set.seed(NULL)
  seed <- if (draws) globalenv()$.Random.seed
  follows <- draws && seed[1] %in% followed_kinds
  # Under another generator any twister will do, to learn whether the call draws at all.
  twister <- if (follows) seed[-1] else if (draws) c(624L, seq_len(624))
  heading <- c(settings$edition, name, if (quirks()) "quirks" else "right")
  reply <- exchange(list(heading, arguments, twister), call)
  names(reply) <- c("value", "error", "warnings", "twister")
  if (!is.null(reply$twister)) {
    if (!follows) {
      fail(paste0("the port draws as R's default generator does, and RNGkind() is ", toString(RNGkind()[1:2]),
                  '; call RNGkind("default", "default") and set.seed(), or pass a seed as rng.'), call)
    }
    assign(".Random.seed", c(seed[1], reply$twister), envir = globalenv())
  }
  for (warned in reply$warnings) {
    classes <- c(warned[1], "simpleWarning", "warning", "condition")
    warning(structure(list(message = warned[2], call = call), class = classes))
  }
  if (!is.null(reply$error)) fail(reply$error, call)
  reply$value
}

# The body of every generated function. Python applies the defaults, so only what was given is sent.
.forward <- function(name) {
  frame <- parent.frame()
  call <- sys.call(sys.parent())
  defaults <- formals(sys.function(sys.parent()))
  given <- list()
  for (formal in names(defaults)) {
    if (eval(as.call(list(missing, as.name(formal))), frame)) next
    if (formal == "...") refuse_dots(frame, call)
    value <- frame[[formal]]
    # As in match.arg(), all of an option's choices mean its default.
    if (is.character(value) && is.call(defaults[[formal]]) && identical(value, eval(defaults[[formal]]))) next
    given[formal] <- list(value)
  }
  value <- ask(name, as_sent(name, given), call, draws = "rng" %in% names(defaults))
  shape <- shapes[[name]]
  if (is.null(shape)) value else shape(value, frame)
}

refuse_dots <- function(frame, call) {
  dots <- eval(quote(substitute(list(...))), frame)
  fail(paste0("unused argument", if (length(dots) > 2) "s", " ", substring(deparse1(dots), 5)), call)
}

fit_arguments <- c("DS.GF.obj", "DS.object", "DS.obj", "fit")

as_sent <- function(name, given) {
  if (startsWith(name, "DS_prior")) given <- with_counts(given, name)
  for (formal in names(given)) {
    value <- given[[formal]]
    if (any(formal == fit_arguments)) {
      if (is.list(value) && !is.null(value$obs.data) && !is.list(value$obs.data)) value$obs.data <- counts(value$obs.data)
      given[[formal]] <- serialize(value, NULL, xdr = FALSE, version = 2) # the engine knows a fit again by its bytes
    } else if (is.factor(value) && length(value) == 1) { # an option from a row of expand.grid()
      given[[formal]] <- as.character(value)
    }
  }
  given
}

# The original tabulates Poisson data, so any shape will do, and a factor's labels are the counts.
counts <- function(data) {
  if (is.numeric(data) || is.logical(data)) return(as.vector(data))
  if (!is.factor(data) && !is.character(data)) return(data)
  numbers <- suppressWarnings(as.numeric(as.character(data)))
  if (identical(is.na(numbers), as.vector(is.na(data)))) numbers else data
}

with_counts <- function(given, name) {
  formal <- intersect(c("input", "vec.counts"), names(given))
  is_poisson <- name == "DS_prior_pgu" || identical(pmatch(tolower(given$family), "poisson"), 1L)
  if (!is_poisson || !length(formal)) return(given)
  data <- given[[formal]]
  given[formal] <- list(counts(data))
  if (is.factor(data) && is.numeric(given[[formal]]) && is.null(given$max.theta)) {
    given$max.theta <- max(counts(levels(data))) # unused levels lengthen the grid
  }
  given
}

.data_set <- function(name) {
  variables <- Sys.getenv(settings$data_variables)
  as_in_the_original(name, ask("data", list(name = name, variables = c(variables)), call("data", as.name(name))))
}

.printout <- function(x) {
  writeLines(ask("printout", list(x = x), sys.call(sys.parent())))
  invisible(x)
}
