# Stands in for the user's .Rprofile under `bayesgof run`, and runs that first.
function(library, own_profile, first_pid) {
  # Forks and a cluster's workers share the library, and leave it to the R that started them.
  reg.finalizer(globalenv(), function(...) if (Sys.getpid() == first_pid) unlink(library, recursive = TRUE), onexit = TRUE)
  candidates <- if (nzchar(own_profile)) own_profile else c(".Rprofile", "~/.Rprofile")
  found <- candidates[file.exists(candidates)]
  if (length(found)) source(found[1], print.eval = TRUE)
  # .Renviron or the profile may have set the path, and the script may yet. library() prefers what is already loaded.
  .libPaths(c(library, .libPaths()))
  for (package in c("BayesGOF", "predictiveInference")) {
    if (isNamespaceLoaded(package) && dirname(getNamespaceInfo(package, "path")) != .libPaths()[1]) {
      unloadNamespace(package)
      base::library(package, character.only = TRUE)
    }
    loadNamespace(package)
  }
  invisible()
}
