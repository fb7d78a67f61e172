# Bounds and points: whatever has a number for each parameter.

# Bounds go by name if they have names, and are recycled otherwise.
as_bound <- function(x, name, parameters, open) {
  if (is.null(x)) x <- open
  values <- if (is.list(x)) unlist(x, use.names = FALSE) else x
  if (!is.numeric(values) || length(values) == 0 || anyNA(values)) {
    refuse_value(x, name, paste("numbers with no NA, and", open, "for no bound"))
  }
  if (is.null(names(x))) {
    recycled_bound(as.double(values), name, parameters)
  } else {
    named_bound(x, name, parameters, open)
  }
}

recycled_bound <- function(x, name, parameters) {
  count <- length(parameters)
  if (count %% length(x) != 0) {
    refuse("`", name, "` has ", length(x), " values, which do not recycle to ",
           counted(count, "parameter"), "; give one value, or one for each")
  }
  bound <- rep_len(x, count)
  if (length(x) > 1 && length(x) < count) {
    warn(kind = "bounds_recycled", paste0(
      "`", name, "` has ", length(x), " values for ", count, " parameters, and is recycled to ",
      describe_point(stats::setNames(bound, parameters)), ". Give one for each, or name them."
    ))
  }
  bound
}

named_bound <- function(x, name, parameters, open) {
  cells <- lapply(names(x), positions_of, parameters)
  if (any(lengths(cells) == 0) || anyDuplicated(unlist(cells))) {
    refuse("`", name, "` has the names ", quoted(names(x)), "; give no names, or each of ",
           quoted(parameters), " at most once")
  }
  bound <- rep(open, length(parameters))
  for (i in seq_along(x)) {
    if (!length(x[[i]]) %in% c(1, length(cells[[i]]))) {
      refuse("`", name, "` has ", length(x[[i]]), " values for `", names(x)[i], "`, which is ",
             counted(length(cells[[i]]), "parameter"), "; give one value, or one for each")
    }
    bound[cells[[i]]] <- x[[i]]
  }
  bound
}

# The positions in `known` of what `x` chooses by name or by position.
as_positions <- function(x, name, known) {
  cells <- if (is.character(x) && !anyNA(x)) {
    lapply(x, positions_of, known)
  } else if (is.numeric(x) && !(any(x < 0, na.rm = TRUE) && any(x > 0, is.na(x)))) {
    as.list(seq_along(known)[x])
  }
  if (length(cells) == 0 || any(lengths(cells) == 0) || anyNA(unlist(cells))) {
    refuse_value(x, name, paste("some of", quoted(known)))
  }
  unlist(cells)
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
