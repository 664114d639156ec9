# Matrices, data frames and files.
m <- matrix(c(2, 1, 1, 3, 0.5, 4), 2, byrow = TRUE)
m
dim(m); nrow(m); ncol(m); length(m)
t(m)
m %*% t(m)
m %*% c(1, 2, 3)
m * c(1, 10)
solve(m[, 1:2])
solve(m[, 1:2], c(1, 2))
diag(2)
diag(m)
rowSums(m); colMeans(m)
outer(1:2, 1:3)
outer(c(a = 1, b = 2), 1:2, "+")
sweep(m, 2, colMeans(m))
y <- c(1, 4, 2); n <- c(10, 12, 9)
cbind(y, n)
cbind(1, y, rate = y / n)
rbind(y, n, total = y + n)
rbind(m, 0)
cbind(c(a = 1, b = 2), m)
matrix(c("a", "bb", NA, "c"), 2)
colnames(m) <- c("one", "two", "three")
rownames(m) <- c("x", "y")
m
tail(matrix(1:24, 12), 3)
matrix(1:60 * 1000, 2)
rows <- NULL
for (i in 1:2) rows <- rbind(rows, c(i = i, square = i^2))
rows
studies <- data.frame(y, n, site = c("north", "south", "north"), done = c(TRUE, NA, FALSE))
studies
dim(studies); names(studies); class(studies)
studies$rate <- studies$y / studies$n
studies[order(-studies$rate), ]
studies[studies$y > 1, c("site", "rate")]
studies[2, "n"]
studies[, 1]
studies[2, ]
studies["y"]
studies[["site"]][2]
studies[c(1, 1, 5), 1:3]
studies[studies$y > 100, ]
studies$si
studies$y[2] <- 5
studies[3, "site"] <- "east"
studies[studies$n > 9, "big"] <- 1
studies$done <- NULL
studies
studies[is.na(studies)] <- 0
names(studies)[1] <- "events"
head(studies, 2)
studies[1:2, 1:2] - studies[2:3, 1:2]
round(studies[, c("n", "rate")] / 3, 2)
colMeans(studies[, 1:2])
sapply(studies, class)
with(studies, sum(events) / sum(n))
subset(studies, n > 9 & site != "east", select = c(events, site))
rbind(studies, data.frame(events = 0, n = 5, site = "west", rate = 0, big = 0))
rbind(studies[c(3, 1), ], studies[1, ])
cbind(studies[1:2], half = n / 2, n * 2)
data.frame(theta.hat = 1:2, 3:4, m)
data.frame(a = c(p = 1, q = 2))
as.matrix(studies[, 1:2])
as.data.frame(matrix(1:4, 2))
as.data.frame(table(site = studies$site))
expand.grid(a = 1:2, b = c("u", "v"))
empty <- data.frame()
for (i in 1:2) empty <- rbind(empty, data.frame(i = i, text = letters[i]))
empty[3, ] <- list(9, "z")
empty
rownames(empty) <- c("first", "second", "third")
empty["second", ]
print(empty, row.names = FALSE)
file <- tempfile(fileext = ".csv")
write.csv(studies, file, row.names = FALSE)
read.csv(file)
write.csv(empty, file)
read.csv(file)
read.csv(file, row.names = 1)
write.csv(data.frame(x = c(1 / 3, NA, 1e5), text = c('say "hi"', "a,b", NA)))
odd <- read.csv(text = "dose (mg),2nd,flag,note\n1,,T,NA\n2,0.5,F,\n")
odd
sapply(odd, class)
na.omit(odd[1:3])
saveRDS(list(m, counts = table(y), studies = studies, f = factor("a"), na = c(1L, NA)), file)
readRDS(file)
rm(file)
