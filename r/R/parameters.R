# Starts, bounds and points: whatever has a number for each parameter.

max_chains <- 65536

# A lone NA is logical, but stands for a missing number.
is_numbers <- function(x) {
  is.numeric(x) || (is.logical(x) && length(x) > 0 && all(is.na(x)))
}

complete_names <- function(names, count) {
  if (is.null(names)) names <- character(count)
  ifelse(is.na(names) | !nzchar(names), paste0("theta", seq_len(count)), names)
}

# One start, from a vector or a named list of numbers.
as_start <- function(x, name) {
  if (is.list(x) && !is.null(names(x)) && all(lengths(x) == 1)) {
    x <- stats::setNames(unlist(x, use.names = FALSE), names(x))
  }
  if (!is_numbers(x) || length(x) == 0 || length(dim(x)) > 1) {
    refuse_value(x, name, "a vector with one number for each parameter")
  }
  stats::setNames(as.double(x), complete_names(names(x), length(x)))
}

# The starts that `init` holds, one in each column.
as_starts <- function(init) {
  if (is.data.frame(init)) init <- as.matrix(init)
  if (is.matrix(init) && length(init) > 0) {
    init <- lapply(seq_len(nrow(init)), function(row) stats::setNames(init[row, ], colnames(init)))
  } else if (!is.list(init) || !is.null(names(init)) || length(init) == 0) {
    init <- list(init)
  }
  starts <- lapply(init, as_start, "init")
  names <- names(starts[[1]])
  columns <- lapply(starts, function(start) {
    if (identical(names(start), names)) return(start)
    if (!identical(sort(names(start)), sort(names))) {
      refuse("the starts in `init` have different parameters: ", quoted(names), " and ",
             quoted(names(start)))
    }
    start[names]
  })
  do.call(cbind, columns)
}

starts_for_chains <- function(starts, chains) {
  chains <- as_count(chains, "chains", 1, max_chains)
  if (ncol(starts) != 1 && ncol(starts) != chains) {
    refuse("`init` has ", ncol(starts), " starts and `chains` is ", chains,
           "; give one start, or one for each chain")
  }
  starts[, rep_len(seq_len(ncol(starts)), chains), drop = FALSE]
}

# Bounds go by name if they have names, and are recycled otherwise.
as_bound <- function(x, name, parameters, open) {
  count <- length(parameters)
  if (is.null(x)) x <- open
  if (is.list(x) && all(lengths(x) == 1)) x <- stats::setNames(unlist(x), names(x))
  if (!is.numeric(x) || length(x) == 0 || anyNA(x)) {
    refuse_value(x, name, paste("numbers with no NA, and", open, "for no bound"))
  }
  if (is.null(names(x))) {
    if (count %% length(x) != 0) {
      refuse("`", name, "` has ", length(x), " values, which do not recycle to ",
             counted(count, "parameter"), "; give one value, or one for each")
    }
    return(rep_len(as.double(x), count))
  }
  check_bound_names(names(x), name, parameters)
  replace(rep(open, count), match(names(x), parameters), as.double(x))
}

check_bound_names <- function(given, name, parameters) {
  if (!all(given %in% parameters) || anyDuplicated(given)) {
    refuse("`", name, "` has the names ", quoted(given), "; give no names, or each of ",
           quoted(parameters), " at most once")
  }
}

# Points, given in rows, as a double matrix with one in each column. A vector is one point, unless
# points have one coordinate. Columns go by name if they have any of `names`.
as_points <- function(x, name, dim, names = NULL) {
  if (is.atomic(x) && length(x) > 0 && length(dim(x)) < 2) {
    x <- if (dim == 1) as.matrix(x) else t(x)
  }
  if (length(dim(x)) == 2) x <- as.matrix(columns_named(x, name, names))
  if (!is.matrix(x) || !(is_numbers(x) || nrow(x) == 0)) {
    refuse_value(x, name, "a numeric matrix with one point in each row")
  }
  if (ncol(x) != dim) {
    refuse("`", name, "` has ", counted(ncol(x), "coordinate"), " for each point; give ", dim)
  }
  check_finite(x, name)
  points <- t(x)
  storage.mode(points) <- "double"
  points
}

columns_named <- function(x, name, names) {
  if (!any(names %in% colnames(x)) || identical(names, colnames(x))) return(x)
  absent <- setdiff(names, colnames(x))
  if (length(absent) > 0) refuse("`", name, "` has no column ", quoted(absent))
  x[, names, drop = FALSE]
}

check_finite <- function(x, name) {
  if (!all(is.finite(x))) {
    cell <- which(!is.finite(x), arr.ind = TRUE)[1, ]
    refuse("`", name, "` has ", x[cell[1], cell[2]], " in row ", cell[1], ", column ", cell[2],
           "; give finite numbers")
  }
}

# A value for each of `count` points, or one for all. None may be Inf.
as_values <- function(x, name, count, allow_na) {
  if (!is_numbers(x) || !(length(x) %in% c(1, count))) {
    refuse_value(x, name, paste("one number for each of", counted(count, "point")))
  }
  bad <- which(x == Inf | (is.na(x) & !allow_na))
  if (length(bad) > 0) {
    refuse("`", name, "[", bad[1], "]` is ", x[bad[1]], "; give a finite number or -Inf")
  }
  rep_len(as.double(x), count)
}
