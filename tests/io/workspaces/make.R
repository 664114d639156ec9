# Writes, into the current folder, a workspace with data among objects of every type that R can store.
# Run it with each new R: Rscript make.R
twice <- compiler::cmpfun(function(x, ...) {
    inner <- function(k = 2) switch(class(x), numeric = x * k, x[, 1])
    for (i in 1:2) if (i > 1) x <- inner() + inner()
    x
})
shared <- quote(a + b)
repeats <- compiler::compile(call("c", shared, shared, structure(quote(f(x)), note = "marked"), y ~ x))
loop <- new.env()
loop$self <- loop
delayedAssign("later", stop("never run"), assign.env = loop)
makeActiveBinding("now", function() 1, loop)
dots <- (function(...) environment())(1, b = 2)
chain <- NULL
for (i in 1:1500) chain <- call("+", chain, i %% 2)
setClass("Sites", contains = "data.frame")
code <- list(
    twice, repeats, loop, dots, chain, sum, `if`, y ~ x, quote(x), expression(1, a), pairlist(a = 1), emptyenv(),
    baseenv(), globalenv(), asNamespace("stats"), asNamespace("base"), as.environment("package:stats"),
    new("externalptr"), setClass("Point", list(x = "numeric"))(x = 1), alist(a = )
)
huge <- 1:2e9
studies <- data.frame(y = c(3L, 0L, 7L), n = sort(c(20, 10, 30)), id = as.character(3:1))
odd <- studies["y"]
odd$days <- as.difftime(c(1, 2, 4), units = "days")
odd$own <- structure(c(5, 6, 7), class = "dose")
odd$long <- structure(c(5e-324, -0, 2), class = "integer64")
odd$spss <- structure(c(1, 99, 2), na_values = 99, class = c("haven_labelled_spss", "haven_labelled"))
odd$both <- cbind(low = 1:3, high = 4:6)
odd$inner <- data.frame(u = c("a", "b", "c"))
odd$draws <- list(1:2, NULL, "a")
odd$models <- list(twice, twice, twice)
odd$clock <- as.POSIXlt(c("2020-01-01", "2020-01-02", "2020-01-03"), tz = "UTC")
odd$until <- structure(c(2932896, Inf, NA), class = "Date")
odd$when <- structure(c(0, 0.25, 253402214400), class = c("POSIXct", "POSIXt"), tzone = "Nowhere/Land")
results <- list(model = twice, data = studies, steps = list(1, sum, 3))
sites <- new("Sites", studies)
spelled <- local({ old <- options(scipen = 99); on.exit(options(old)); as.character(c(1e5, 1e-5)) })

write <- function(suffix, ...) {
    name <- paste0("R-", getRversion(), suffix, ".RData")
    save(code, twice, loop, huge, studies, odd, results, sites, spelled, file = name, ...)
}
if (getRversion() >= "4.5") write("-zstd", compress = "zstd") else write("-ascii", ascii = TRUE, compress = "xz")
