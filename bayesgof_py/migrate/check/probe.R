# Defines the function with which `verify` runs a script and describes its variables, in the JSON of probe.py.
local({
  text <- function(x) {
    x <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(as.character(x)))
    for (code in 1:31) x <- gsub(intToUtf8(code), sprintf("\\u%04x", code), x, fixed = TRUE)
    ifelse(is.na(x), "null", paste0('"', x, '"'))
  }
  items <- function(x) paste0("[", paste(x, collapse = ","), "]")
  texts <- function(x) if (is.null(x)) "null" else items(text(x))
  fields <- function(x) paste0("{", paste0(text(names(x)), ":", x, collapse = ",", recycle0 = TRUE), "}")
  numbers <- function(x) {
    x <- as.double(unclass(x))
    ifelse(is.na(x) & !is.nan(x), "null", sub("Inf", "Infinity", sprintf("%.17g", x)))
  }

  describe <- function(x) {
    kind <- if (is.null(x)) "null" else if (is.function(x)) "function" else typeof(x)
    if (!kind %in% c("logical", "integer", "double", "character", "list")) return(fields(c(kind = text(kind))))
    is_frame <- is.data.frame(x)
    is_matrix <- !is_frame && length(dim(x)) > 1
    fields(c(
      kind = text(kind),
      values = items(switch(kind, list = vapply(unclass(x), describe, ""), character = text(x), numbers(x))),
      names = texts(if (length(x)) names(x)),
      dim = if (is_matrix) items(dim(x)) else "null",
      rows = texts(if (is_frame || (is_matrix && nrow(x))) rownames(x)),
      columns = texts(if (is_matrix && ncol(x)) colnames(x)),
      levels = texts(levels(x))
    ))
  }

  # Each line of watched.txt is a statement's number and a variable that it sets, to be saved in the file "<line>.rds".
  save_results <- function(place, watched, folder) {
    lines <- which(sub(" .*", "", watched) == place)
    for (line in lines) {
      name <- sub("^[0-9]+ ", "", watched[line])
      if (name %in% names(globalenv())) saveRDS(globalenv()[[name]], file.path(folder, paste0(line, ".rds")))
    }
    if (length(lines)) writeLines(sub("NA", "-2147483648", sprintf("%d", globalenv()$.Random.seed)), file.path(folder, paste0(place, ".seed")))
  }

  run <- function(folder) {
    watched <- readLines(file.path(folder, "watched.txt"), encoding = "UTF-8")
    options(device = function(...) grDevices::pdf(NULL))
    line <- 0
    printed <- character()
    error <- tryCatch({
      code <- parse(file.path(folder, "script.R"), keep.source = TRUE, encoding = "UTF-8")
      for (place in seq_along(code)) {
        line <- attr(code, "srcref")[[place]][1]
        printed[place] <- paste(collapse = "\n", utils::capture.output({
          result <- withVisible(eval(code[[place]], globalenv()))
          if (result$visible) eval(call("print", result$value), globalenv())
          invisible()
        }))
        save_results(place, watched, folder)
      }
      NULL
    }, error = function(problem) paste0("line ", line, ": ", conditionMessage(problem)))
    grDevices::graphics.off()
    variables <- mget(setdiff(ls(globalenv(), all.names = TRUE), ".Random.seed"), globalenv())
    is_stand_in <- function(package) identical(utils::packageDescription(package)[["Config/bayesgof/port"]], "true")
    fields(c(
      error = if (is.null(error)) "null" else text(error),
      variables = fields(vapply(variables, describe, "")),
      printed = items(if (length(printed)) text(printed)),
      stand_in = tolower(any(vapply(intersect(c("BayesGOF", "predictiveInference"), loadedNamespaces()), is_stand_in, NA)))
    ))
  }

  run
}, envir = new.env(parent = baseenv()))
