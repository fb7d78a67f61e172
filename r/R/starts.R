# Where the chains and the search for modes start.

max_chains <- 65536

# One start, from a vector or a named list of numbers, vectors and arrays.
as_start <- function(x, name) {
  if (is.list(x) && !is.null(names(x))) {
    for (i in which(!vapply(x, is_numbers, NA) | lengths(x) == 0)) {
      refuse("`", name, "` has ", describe(x[[i]]), " for `", names(x)[i], "`; give numbers")
    }
  } else if (!is_numbers(x) || length(dim(x)) > 1) {
    refuse_value(x, name, "a vector with one number for each parameter")
  }
  if (length(x) == 0) refuse_value(x, name, "a vector with one number for each parameter")
  flattened(x)
}

# The starts that `x` holds, as a list.
listed_starts <- function(x) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (is.matrix(x) && length(x) > 0) {
    lapply(seq_len(nrow(x)), function(row) stats::setNames(x[row, ], colnames(x)))
  } else if (!is.list(x) || !is.null(names(x)) || length(x) == 0) {
    list(x)
  } else {
    x
  }
}

# A matrix with a start in each column.
start_matrix <- function(starts, name, parameters = names(as_start(starts[[1]], name))) {
  do.call(cbind, lapply(starts, function(given) {
    start <- as_start(given, name)
    if (identical(names(start), parameters)) return(start)
    if (!identical(sort(names(start)), sort(parameters))) {
      refuse("the starts in `", name, "` have different parameters: ", quoted(parameters), " and ",
             quoted(names(start)))
    }
    start[parameters]
  }))
}

# The run's seed fixes the starts, so that the same call resumes from a checkpoint.
drawn_starts <- function(init, count, seed) {
  restore_generator <- remember_generator()
  on.exit(restore_generator())
  set.seed(seed %% .Machine$integer.max)
  formals <- formals(args(init))
  # An argument with no default is the empty name.
  wants_number <- length(formals) > 0 && names(formals)[1] != "..." &&
    identical(as.character(formals[[1]]), "")
  lapply(seq_len(count), function(number) if (wants_number) init(number) else init())
}

# Gives the chains' `starts`, the `shape` of the model's argument, and the `search`: a matrix of
# further starts, a number of them to spread over the bounds, or NULL.
plan_starts <- function(init, chains, has_chains, search, seed) {
  chains <- as_count(chains, "chains", 1, max_chains)
  label <- "control$search_starts"
  is_count <- is.numeric(search) && length(search) == 1 && is.null(c(dim(search), names(search)))
  if (is_count) search <- as_count(search, label, 0, max_chains)
  if (is.function(init)) {
    drawn <- drawn_starts(init, chains + if (is_count) search else 0, seed)
    listed <- drawn[seq_len(chains)]
    if (is_count) search <- if (search > 0) drawn[-seq_len(chains)]
    is_count <- FALSE
  } else {
    listed <- listed_starts(init)
  }
  starts <- start_matrix(listed, "init")
  if (has_chains || ncol(starts) == 1) starts <- starts_for_chains(starts, chains)
  if (!is_count && !is.null(search)) search <- search_matrix(search, label, rownames(starts))
  list(starts = starts, shape = shape_of(listed[[1]]), search = search)
}

search_matrix <- function(search, label, parameters) {
  if (is.list(search) && !is.data.frame(search)) {
    search <- t(start_matrix(listed_starts(search), label, parameters))
  }
  as_points(search, label, length(parameters), parameters)
}

starts_for_chains <- function(starts, chains) {
  if (ncol(starts) != 1 && ncol(starts) != chains) {
    refuse("`init` has ", ncol(starts), " starts and `chains` is ", chains,
           "; give one start, or one for each chain")
  }
  starts[, rep_len(seq_len(ncol(starts)), chains), drop = FALSE]
}
