# What happens when a stand-in is attached.

# BayesGOF attaches these, and scripts come to lean on them. Those that are installed are attached on first use.
companions <- c("Bolstad2", "nleqslv", "orthopolynom", "splines", "stats4", "VGAM")

.attached <- function(package) {
  packageStartupMessage(package, " here is a stand-in: its calls go to the Python port, bayesgof-py ", settings$version, ".")
  if (package != "BayesGOF") return(invisible())
  for (folder in find.package(companions, quiet = TRUE)) {
    index <- file.path(folder, "Meta", "nsInfo.rds")
    exported <- if (file.exists(index)) readRDS(index)$exports
    for (name in setdiff(exported, c(names(baseenv()), names(.AutoloadEnv)))) lend(name, basename(folder))
  }
}

lend <- function(name, package) {
  force(name)
  force(package)
  delayedAssign(name, assign.env = .AutoloadEnv, {
    suppressPackageStartupMessages(library(package, character.only = TRUE, warn.conflicts = FALSE))
    getExportedValue(package, name)
  })
}
