# Forks and a cluster, before and after the parent has made calls of its own.
library(parallel)
library(predictiveInference)

task <- function(seed) {
  set.seed(seed)
  c(predictiveInference::rpredBB(2, 20, seed, 30), round(predictiveInference::dpredBB(1, 20, seed, 30), 6), runif(1))
}
print(task(1))
print(simplify2array(mclapply(1:6, task, mc.cores = if (.Platform$OS.type == "unix") 2 else 1)))
print(task(2))

cluster <- makeCluster(1)
print(parSapply(cluster, 3:4, task))
print(parSapply(cluster, 0:1, dpredPG, y = c(2, 4)))
stopCluster(cluster)
