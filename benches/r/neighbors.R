# The tree's exact queries beside those of RANN::nn2, on standard normal points.
# nn2 builds its tree in every call, so its time for one query stands for that of building.

library(kdmc)

size <- 100000
k <- 10

best_seconds <- function(work) min(replicate(3, system.time(work())[["user.self"]]))

compare <- function(dim, queries) {
  points <- matrix(rnorm(size * dim), size)
  query <- matrix(rnorm(queries * dim), queries)
  tree <- kdmc_tree(points)
  few <- query[1:200, ]
  stopifnot(identical(kdmc_tree_nearest(tree, few, k)$index, RANN::nn2(points, few, k)$nn.idx))

  nn2_build <- best_seconds(function() RANN::nn2(points, query[1, , drop = FALSE], k))
  nn2_queries <- best_seconds(function() RANN::nn2(points, query, k)) - nn2_build
  kdmc_queries <- best_seconds(function() kdmc_tree_nearest(tree, query, k))
  data.frame(
    dim = dim,
    kdmc_build_ms = 1e3 * best_seconds(function() kdmc_tree(points)),
    nn2_build_ms = 1e3 * nn2_build,
    kdmc_query_us = 1e6 * kdmc_queries / queries,
    nn2_query_us = 1e6 * nn2_queries / queries,
    query_ratio = nn2_queries / kdmc_queries
  )
}

set.seed(1)
cat(format(size, big.mark = ",", scientific = FALSE), "points, k =", k, "\n")
results <- rbind(compare(2, 200000), compare(5, 50000), compare(10, 5000))
print(results, digits = 3, row.names = FALSE)
