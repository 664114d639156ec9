# Takes the place of the user's .Rprofile under `bayesgof run`, and runs that first.
function(stand_ins, own_profile, first_pid) {
  # Forks and a cluster's workers share the library, and leave it to the R that started them.
  tidy <- function(...) if (Sys.getpid() == first_pid) unlink(stand_ins, recursive = TRUE)
  reg.finalizer(globalenv(), tidy, onexit = TRUE)

  candidates <- if (nzchar(own_profile)) own_profile else c(".Rprofile", "~/.Rprofile")
  found <- candidates[file.exists(candidates)]
  if (length(found)) source(found[1], print.eval = TRUE)

  # .Renviron or the profile may have set the path, and the script may yet. A site library stays on it, and library()
  # prefers a package that is loaded to another copy of the same version.
  .libPaths(c(stand_ins, .libPaths()))
  stand_ins <- .libPaths()[1]
  unlockBinding(".Library.site", baseenv())
  assign(".Library.site", c(stand_ins, .Library.site), baseenv())
  lockBinding(".Library.site", baseenv())

  is_original <- function(package) {
    isNamespaceLoaded(package) && normalizePath(dirname(getNamespaceInfo(package, "path")), "/") != stand_ins
  }
  for (package in c("BayesGOF", "predictiveInference")) {
    was_attached <- package %in% .packages()
    if (is_original(package)) unloadNamespace(package)
    if (was_attached) library(package, character.only = TRUE) else loadNamespace(package)
    setHook(packageEvent(package, "onLoad"), function(name, path) {
      if (is_original(name)) warning("the script chose the ", name, " in ", path, ", and not the port.", call. = FALSE)
    })
  }
}
