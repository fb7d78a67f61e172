# The growing KD-tree.

max_tree_dim <- 10000

kdmc_tree <- function(points = NULL, values = 0, counts = 1, dim = NCOL(points)) {
  if (is.null(points) && missing(dim)) refuse("give `points`, or `dim` for an empty tree")
  dim <- as_count(dim, "dim", 1, max_tree_dim)
  if (is.null(points)) points <- matrix(0, 0, dim)
  names <- colnames(points)
  points <- as_points(points, "points", dim)
  values <- as_values(values, "values", ncol(points), allow_na = FALSE)
  handle <- .Call(C_tree_new, points, values, as_counts(counts, ncol(points)))
  can_match <- !anyDuplicated(names) && all(nzchar(names))
  structure(list(handle = handle, columns = if (can_match) names), class = "kdmc_tree")
}

as_counts <- function(counts, size) {
  is_whole <- is.numeric(counts) && isTRUE(all(counts >= 1 & counts <= 2^53 & counts %% 1 == 0))
  if (!is_whole || !(length(counts) %in% c(1, size))) {
    refuse_value(counts, "counts", "a whole number of at least 1 for each point")
  }
  rep_len(as.double(counts), size)
}

tree_points <- function(tree, points, name) {
  check_class(tree, "tree", "kdmc_tree")
  as_points(points, name, ncol(tree), tree$columns)
}

kdmc_tree_insert <- function(tree, points, values = 0, radius = 0,
                             merge = c("keep_old", "average")) {
  points <- tree_points(tree, points, "points")
  values <- as_values(values, "values", ncol(points), allow_na = FALSE)
  averages <- as_choice(merge, "merge", c("keep_old", "average")) == "average"
  radius <- as_number(radius, "radius")
  invisible(.Call(C_tree_insert, tree$handle, points, values, radius, averages))
}

kdmc_tree_nearest <- function(tree, query, k = 1) {
  query <- tree_points(tree, query, "query")
  .Call(C_tree_nearest, tree$handle, query, as_count(k, "k"))
}

kdmc_tree_contents <- function(tree) {
  check_class(tree, "tree", "kdmc_tree")
  contents <- .Call(C_tree_contents, tree$handle)
  contents$points <- t(contents$points)
  colnames(contents$points) <- tree$columns
  contents
}

dim.kdmc_tree <- function(x) {
  .Call(C_tree_dim, x$handle)
}

print.kdmc_tree <- function(x, ...) {
  warn_of_unused(...)
  writeLines(paste0(
    "A kdmc tree of ", counted(nrow(x), "point"), " in ", counted(ncol(x), "dimension"), "."
  ))
  invisible(x)
}

kdmc_merge_radius <- function(dim, expected_points) {
  .Call(C_merge_radius, as_count(dim, "dim", 1), as_number(expected_points, "expected_points"))
}
