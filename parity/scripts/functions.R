# Functions, argument matching, scope, control flow and the apply family.
shrink <- function(estimate, weight = 0.5, width = 2, target = mean(estimate)) {
  weight * estimate + (1 - weight) * target + 0 * width
}
shrink(1:3)
shrink(target = 0, 1:3, 0.25)
shrink(wei = 1, est = 4)
shrink(1:3, , 5, 10)
ratio <- function(a, b) a / b
ratio(1, 0)
fact <- function(n) if (n <= 1) 1 else n * fact(n - 1)
fact(20)
sign.of <- function(x) {
  if (x > 0) {
    return("positive")
  } else if (x < 0) "negative"
  else {
    "zero"
  }
}
c(sign.of(2), sign.of(-2), sign.of(0))
total <- 100
add.locally <- function(x) {
  total <- total + x
  total
}
c(add.locally(1), total)
add.globally <- function(x) total <<- total + x
add.globally(5)
total
counter <- function() {
  count <- 0
  function() {
    count <<- count + 1
    count
  }
}
tick <- counter()
tick(); tick()
change <- function(v) { v[1] <- 99; v }
original <- 1:3
change(original); original
spread <- function(x, ..., label = "sd") paste(label, sd(x, ...))
spread(c(1, NA, 3), na.rm = TRUE)
collect <- function(...) list(...)
collect(a.b = 1, 2)
optional <- function(x, y) if (missing(y)) x else x + y
c(optional(1), optional(1, 2))
centre <- function(x, type = c("mean", "median")) {
  type <- match.arg(type)
  switch(type, mean = mean(x), median = median(x))
}
c(centre(c(1, 2, 9)), centre(c(1, 2, 9), "med"))
switch(toupper("b"), A = , B = "first two", "other")
switch(2, "x", "y")
report <- function(x, quiet = FALSE) {
  if (quiet) return(invisible(x))
  x
}
report(1); report(2, quiet = TRUE)
say <- function(x) cat("value:", x, "\n")
say(3)
c <- 5; t <- 2; mean <- mean(c(c, t))
t(c(c, mean))
(\(x) x + 1)(2)
lambda <- 1; r <- 2; a.b <- 3; a_b <- 4; print <- 5
c(lambda, r, a.b, a_b, print)
n <- 0
for (i in 1:n) cat(i, "")
for (i in seq_len(n)) cat("never")
for (item in list(1, "a", 2:3)) cat(item, "|")
i <- 0
while (TRUE) {
  i <- i + 1
  if (i %% 2 == 0) next
  if (i > 5) break
  cat(i, "\n")
}
repeat { i <- i - 2; if (i < 0) break }
size <- if (i < 0) {
  scale <- 10
  -i * scale
} else 0
size
if ((found <- length(original)) > 2) found
safely <- tryCatch(stop("no ", "fit"), error = function(e) conditionMessage(e))
safely
sapply(1:3, function(i) i^2)
sapply(c(a = 1, b = 2), function(x) c(low = x - 1, high = x + 1))
sapply(c("x", "y"), toupper)
sapply(1:2, seq_len)
sapply(list(u = c(1, NA), v = 2:3), mean, na.rm = TRUE)
sapply(list(1:3, 4:6), "[", 2)
sapply(list(p = 1:5, q = 2:9), quantile, 0.9)
sapply(1:2, function(i) {
  doubled <- 2 * i  # a body of two statements
  doubled + 1
})
lapply(c(first = 1), function(x) x + 1)
vapply(1:3, function(i) i / 2, numeric(1))
mapply(function(y, n) y / n, c(a = 1, b = 2), c(4, 5))
mapply(rep, 1:2, 2:1)
Map(`+`, 1:2, 10)
grid <- matrix(1:6, 2, dimnames = list(c("a", "b"), NULL))
apply(grid, 1, sum)
apply(grid, 2, function(column) column / sum(column))
apply(grid, 1, quantile, probs = c(0.1, 0.9))
apply(grid, c(1, 2), function(cell) cell * 2)
tapply(c(1, 2, 3, 4), c("u", "v", "u", "v"), mean)
Reduce(`+`, 1:4, accumulate = TRUE)
Filter(function(x) x > 1, 1:3)
do.call(rbind, lapply(1:2, function(i) c(i = i, half = i / 2)))
do.call("ratio", list(b = 2, a = 1))
do.call(rbind, lapply(split(1:4, c("g", "h")), function(v) data.frame(n = length(v), sum = sum(v))))
