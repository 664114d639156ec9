# Plots: R's numbers where a plot returns some, and every call must draw.
set.seed(3)
draws <- rgamma(200, 3)
old <- par(mfrow = c(2, 3), mar = c(4, 4, 2, 1))
bars <- hist(draws, breaks = 15, prob = TRUE, col = "gray90", main = "Draws", xlab = expression(lambda[i]))
curve(dgamma(x, 3), add = TRUE, col = "red3", lwd = 2)
smooth <- density(draws)
lines(smooth, lty = 2, col = 4)
rug(draws)
legend("topright", c("true", "estimate"), col = c("red3", 4), lty = 1:2, bty = "n")
x <- 1:10
plot(x, x^2, pch = 19, col = ifelse(x > 5, "blue", "orange"), main = "Cost in $ and $")
abline(0, 10, lty = "dotted"); abline(h = 50, v = c(2, 4), col = "darkgreen")
points(5, 80, pch = 17, cex = 2); text(5, 80, "peak", pos = 4)
plot(table(rpois(100, 3)), ylab = "count")
plot(x, type = "n", ylim = c(0, 12), xaxt = "n")
segments(x, x - 1, x, x + 1); lines(x, x, type = "b"); axis(1, at = c(2, 8), labels = c("low", "high"))
middles <- barplot(c(a = 1, b = 3), col = rgb(0, 0, 1, 0.4))
plot(smooth, main = expression(paste("Density of ", hat(theta)^2)))
par(old)
bars$breaks; bars$counts; c(middles)
smooth$bw; smooth$y[c(1, 100, 300)]
hist(c(0.1, 0.2, 0.3, 0.3, 0.7), plot = FALSE)$counts
pretty(c(-13, 987)); pretty(c(0.001, 0.0042), 10)
