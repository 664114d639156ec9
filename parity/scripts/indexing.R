# Reading and assigning with [ ], [[ ]] and $.
x <- c(a = 10, b = 20, c = 30, d = 40)
x[2]
x[[2]]
x[-1]
x[c(-1, -3)]
x[c(TRUE, FALSE)]
x[c("d", "a")]
x[c(0, 1.9)]
x[6]
x[c(1, NA)]
x["z"]
x[x > 15 & x < 35]
x[]
y <- x
y[2] <- 0
x
y["e"] <- 50
y[7] <- 70
y
y[y > 35] <- c(-1)
y
z <- 1:5
z[-1] <- c(9L, 8L)
z
z[2] <- "text"
z
grown <- c()
for (i in 1:3) grown[i] <- i^2
grown
names(grown) <- c("u", "v", "w")
names(grown)[2] <- "V"
grown
info <- list(alpha = 1, beta = c(2, 3), nested = list(deep = "yes"))
info$alp
info[["alp"]]
info$nested$deep
info[c("alpha", "beta")]
info[[2]][2]
info$beta[2] <- 30
info$nested$more <- TRUE
info$alpha <- NULL
info[["last"]] <- 1:3
info
length(info)
unlist(info)
unlist(list(a = 1:2, b = list(c = 3, 4), 5))
items <- vector("list", 2)
items[[2]] <- c(1, 2)
items[[length(items) + 1]] <- "end"
items
m <- matrix(1:12, nrow = 3, dimnames = list(c("r1", "r2", "r3"), c("A", "B", "C", "D")))
m[2, 3]
m[2, ]
m[, "B"]
m[-1, c(TRUE, FALSE)]
m[, 2, drop = FALSE]
m[5]
m[m > 9]
m[cbind(1:2, 3:4)]
m[["r1", "B"]]
m[1, ] <- 0
m[, 4] <- c(0.5, 1.5, 2.5)
m[m == 0] <- NA
m
