expect_exact <- function(tree, points, queries, k) {
  found <- kdmc_tree_nearest(tree, queries, k)
  for (row in seq_len(nrow(queries))) {
    distances <- sqrt(colSums((t(points) - queries[row, ])^2))
    nearest <- head(order(distances), k)
    testthat::expect_identical(found$index[row, ], nearest)
    errors <- abs(found$distance[row, ] - distances[nearest])
    testthat::expect_true(all(errors <= 1e-12 * distances[nearest]))
  }
}

test_that("the neighbours are those of brute force, however the tree was built", {
  set.seed(1)
  for (trial in 1:12) {
    dim <- sample(8, 1)
    points <- matrix(rnorm(300 * dim), ncol = dim)
    built <- seq_len(sample(299, 1))
    tree <- kdmc_tree(points[built, , drop = FALSE])
    expect_identical(kdmc_tree_insert(tree, points[-built, , drop = FALSE]), (1:300)[-built])
    expect_exact(tree, points, matrix(rnorm(4 * dim), ncol = dim), sample(20, 1))
  }
})

test_that("copies, lattices, sorted points and extreme scales are exact", {
  set.seed(1)
  random <- matrix(rnorm(2000), ncol = 2)
  cases <- list(
    matrix(1, 1e5, 2), cbind(0, random[, 2]), as.matrix(expand.grid(1:30, 1:30)),
    cbind(1:1e5, 1:1e5), 1e9 + 1e-3 * random, 1e-100 * random, 1e100 * random
  )
  for (points in cases) {
    tree <- kdmc_tree(dim = 2)
    kdmc_tree_insert(tree, points)
    expect_exact(tree, points, rbind(points[17, ], 2 * points[500, ] - points[1, ]), 9)
  }
})

test_that("a search gives as many neighbours as there are, up to k", {
  tree <- kdmc_tree(1:1500, values = -(1:1500))
  for (k in c(0, 1000, 2000, Inf)) {
    found <- kdmc_tree_nearest(tree, rep(c(0, 1501), 50), k)
    expect_equal(dim(found$index), c(100, min(k, 1500)))
    expect_equal(found$value[99, ], -seq_len(min(k, 1500)))
    expect_equal(found$index[100, ], 1501 - seq_len(min(k, 1500)))
  }
  expect_equal(dim(kdmc_tree_nearest(kdmc_tree(dim = 3), 1:3, 5)$distance), c(1, 0))
  expect_equal(dim(kdmc_tree_nearest(tree, matrix(0, 0, 1), 5)$index), c(0, 5))
})

test_that("a near point merges by the chosen rule", {
  tree <- kdmc_tree(rbind(c(x = 0, y = 0)), values = log(2), counts = 3)
  expect_equal(kdmc_tree_insert(tree, c(0, 0.5), log(100), radius = 1), 1)
  expect_equal(kdmc_tree_insert(tree, rbind(0:1 / 2, 0:1), log(6), 1, "average"), 1:2)
  expect_equal(
    kdmc_tree_contents(tree),
    list(points = cbind(x = 0, y = 0:1), values = log(c(3, 6)), counts = c(4, 1))
  )
  expect_equal(kdmc_tree_nearest(tree, data.frame(y = 1, id = "q", x = 0), 2)$count, cbind(1, 4))
  expect_equal(kdmc_merge_radius(5, 20000), sqrt(2 * qchisq(1 / 40000, 5)), tolerance = 1e-6)
})

test_that("bad input is refused, and leaves the tree unchanged", {
  tree <- kdmc_tree(cbind(x = 1:2, y = 3:4), values = c(0, -Inf))
  before <- kdmc_tree_contents(tree)
  for (bad in c(NA, NaN, Inf)) {
    expect_refusal(kdmc_tree_insert(tree, rbind(1:2, c(bad, 1))), "row 2, column 1")
    expect_refusal(kdmc_tree_insert(tree, diag(2), c(0, bad)), "values\\[2\\]")
    expect_refusal(kdmc_tree_nearest(tree, c(1, bad)), "row 1, column 2")
  }
  expect_refusal(kdmc_tree_insert(tree, 1:3), "3 coordinates")
  expect_refusal(kdmc_tree_insert(tree, c(x = 1, z = 2)), "no column `y`")
  expect_refusal(kdmc_tree_insert(tree, 1:2, radius = -1), "`radius`")
  expect_refusal(kdmc_tree_nearest(tree, 1:2, -1), "`k`")
  expect_identical(kdmc_tree_contents(tree), before)
  expect_refusal(kdmc_tree(iris), "numeric matrix")
  expect_refusal(kdmc_tree(1:2, counts = 0), "`counts`")
  expect_refusal(kdmc_tree(dim = 0), "`dim`")
  expect_refusal(kdmc_tree(), "`points`")
})

test_that("a tree survives saveRDS in every format, each time as it then stands", {
  tree <- kdmc_tree(dim = 2)
  for (version in c(3, 2, 3)) {
    kdmc_tree_insert(tree, c(version, nrow(tree)), -version)
    copy <- saved_and_read(saved_and_read(tree, version = version), ascii = TRUE)
    expect_identical(kdmc_tree_contents(copy), kdmc_tree_contents(tree))
    tree <- copy
  }
  expect_output(print(tree), "3 points in 2 dimensions")
})
