# Renders the document that `bayesgof run` was given. Its name comes in a variable, to leave commandArgs() to the user.
if (!requireNamespace("rmarkdown", quietly = TRUE)) {
  stop('an .Rmd file needs the rmarkdown package; in R, run install.packages("rmarkdown").', call. = FALSE)
}
invisible(rmarkdown::render(Sys.getenv("BAYESGOF_DOCUMENT")))
