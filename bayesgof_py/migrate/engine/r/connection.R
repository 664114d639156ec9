# The connection to the engine: one for each R process, opened by the first call.

state <- new.env()

.onLoad <- function(libname, pkgname) {
  state$folder <- getwd()
  reg.finalizer(state, function(state) hang_up(take_engine(), wait = TRUE), onexit = TRUE)
}

.onUnload <- function(libpath) hang_up(take_engine())

start_engine <- function() {
  # R puts its own libraries first, among which Python could find another build's.
  variables <- if (.Platform$OS.type == "unix") paste0("LD_LIBRARY_PATH=", shQuote(settings$library_path))
  greeting <- if (all(file.exists(settings$python, settings$launcher))) {
    # data() calls from another folder, and a path in BAYESGOF_DATA may be relative.
    if (isTRUE(dir.exists(as.character(state$folder)))) {
      here <- setwd(state$folder)
      on.exit(if (!is.null(here)) setwd(here))
    }
    arguments <- c("-P", shQuote(settings$launcher), "launch", Sys.getpid())
    suppressWarnings(system2(settings$python, arguments, stdout = TRUE, env = as.character(variables)))
  }
  words <- unlist(strsplit(grep("^engine ", as.character(greeting), value = TRUE), " ", fixed = TRUE))
  if (length(words) != 3) {
    stop("bayesgof-py did not start from ", settings$python, "; if it has moved or been removed, install it and run ",
         "bayesgof r-library again.", call. = FALSE)
  }
  prompt <- if ("options" %in% names(formals(socketConnection))) list(options = "no-delay")
  address <- list("127.0.0.1", as.integer(words[2]), blocking = TRUE, open = "r+b", timeout = 600)
  socket <- do.call(socketConnection, c(address, prompt))
  writeBin(charToRaw(words[3]), socket)
  socket
}

# The idle engine's socket, or NULL. It is put back only after a whole exchange, so no reply can meet the wrong call.
take_engine <- function() {
  socket <- state$socket
  state$socket <- NULL
  # After closeAllConnections() its number is free, or is some file's.
  is_open <- !is.null(socket) && any(getAllConnections() == socket) &&
    identical(attr(getConnection(socket), "conn_id"), attr(socket, "conn_id"))
  if (!is_open) return(NULL)
  if (state$pid == Sys.getpid()) return(socket)
  close(socket) # a fork's copy of its parent's
  NULL
}

send <- function(socket, bytes) {
  failed <- function(condition) NULL # the reply will be found missing
  tryCatch(writeBin(c(writeBin(as.double(length(bytes)), raw(), endian = "little"), bytes), socket),
           error = failed, warning = failed)
}

# An empty request ends the engine. Closing would not, while a child of R holds a copy of the socket.
hang_up <- function(socket, wait = FALSE) {
  if (is.null(socket)) return(invisible())
  send(socket, raw())
  if (wait) socketSelect(list(socket), timeout = 2)
  close(socket)
}

exchange <- function(request, call) {
  bytes <- serialize(request, NULL, xdr = FALSE, version = 2)
  socket <- take_engine()
  if (is.null(socket)) socket <- start_engine()
  on.exit(hang_up(socket)) # Ctrl-C, a time limit or a dead engine
  send(socket, bytes)
  while (!socketSelect(list(socket), timeout = 0.2)) NULL
  reply <- receive(socket, call)
  on.exit()
  hang_up(take_engine()) # one that an event handler started meanwhile
  state$socket <- socket
  state$pid <- Sys.getpid()
  reply
}

# The reverse of `packed` in values.py. It can build vectors and lists, and nothing that runs.
receive <- function(socket, call) {
  read <- function(type, count) {
    values <- readBin(socket, type, count, endian = "little")
    if (length(values) < count) {
      fail("the Python engine stopped before it answered; the next call starts a new one.", call)
    }
    values
  }
  counts <- read("double", 4)
  runs <- list(read("integer", counts[1]), read("double", counts[2]))
  runs[[3]] <- readBin(read("raw", counts[3]), "character", counts[4])
  Encoding(runs[[3]]) <- "UTF-8"
  used <- c(0, 0, 0)
  take <- function(run, count) {
    used[run] <<- used[run] + count
    runs[[run]][used[run] - count + seq_len(count)]
  }
  object <- function(...) {
    head <- take(1, 3)
    size <- head[2]
    value <- switch(head[1], NULL, as.logical(take(1, size)), take(1, size), take(2, size),
                    replace(take(3, size), take(1, size) == 1, NA), lapply(seq_len(size), object))
    for (each in seq_len(head[3])) {
      name <- take(3, 1)
      attr(value, name) <- object()
    }
    value
  }
  object()
}
