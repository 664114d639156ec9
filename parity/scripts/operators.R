# Precedence, recycling, NA and the forms of assignment.
a <- 2; b = 3; 4 -> d; e <<- 5; 6 ->> f
g <- h <- 7
(k <- a + b * d)
"quoted" <- 1
`odd name` <- quoted + 1
c(a, b, d, e, f, g, h, k, `odd name`)
c(-2^2, (-2)^2, 2^-1, 2^3^2, 2**3, -a^b, - - a)
-1:3
1:a + 1
1:a^2
a * 1:3 / 4
!a == b
!TRUE | TRUE
TRUE | FALSE & FALSE
c(-7 %% 3, 7 %% -3, -7 %/% 2, 5.5 %% 2, 5 %/% 0, 5 %% 0, 2 * 7 %% 4)
5L %/% 0L
zero <- 0
c(1 / zero, -1 / zero, zero / zero, (-8)^(1 / 3), zero^-1, NA^0, 1^NA)
c(1e5, 100000 + 1, 1e-5, 0x10, 1e15, .5)
class(5L / 2L); class(5L * 2L); class(TRUE + TRUE); class(1:2 + 0.5); class(-TRUE)
1:6 * c(1, -1)
c(x = 1, y = 2) * 2
1:2 + c(p = 10, q = 20)
c(1, NA, 3) > 2
c(TRUE, NA, FALSE) & FALSE
c(TRUE, NA, FALSE) | c(FALSE, TRUE, NA)
!c(0, 2, NA)
2 & 1
xor(TRUE, c(TRUE, FALSE))
NA && FALSE
NA || TRUE
TRUE && NA
FALSE && stop("never evaluated")
x <- NA
if (x < 0 || is.na(x)) "missing" else "present"
numeric(0) + 1
"1" == 1
"a" < "b"
c("a", NA, "b") == "a"
2 %in% c(1, 2)
!3 %in% 1:2
(a > 1) + (b > 1)
(a > 1) / (b > 5)
exp(a > 1)
sqrt(c(a = 4, b = 9))
c(sqrt(2) * 2, log(100, 10), log(8, base = 2), log(0), exp(1), abs(-2), floor(-1.5), ceiling(1.2), trunc(-1.7))
round(c(0.5, 1.5, 2.5, -0.5, 0.15, 2.675))
round(c(0.15, 0.25, 0.35, 2.675, 1234.567), 1)
round(1234.567, -2)
signif(c(123456, 0.00123456), 3)
c(choose(5, 2), choose(50, 25), factorial(5), gamma(0.5), lgamma(10), beta(2, 3), lchoose(2000, 1000))
# A linear congruential generator passes 2^53, where R's doubles round and Python's integers would not.
state <- 12345
for (i in 1:5) state <- (1103515245 * state + 12345) %% 2147483648
state
2^1024
T <- 10
T + F
`%+%` <- function(left, right) paste(left, right)
"a" %+% "b"
twice <- function(f, x) f(f(x))
twice(sqrt, 16)
c(4, 9) |> sqrt() |> sum()
3 |> seq(from = 1, to = _)
