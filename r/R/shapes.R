# A named list of numbers, vectors and arrays, as one vector with names such as `beta[2]`, and back.

# A lone NA is logical, but stands for a missing number.
is_numbers <- function(x) {
  is.numeric(x) || (is.logical(x) && length(x) > 0 && all(is.na(x)))
}

complete_names <- function(names, count, stem = "theta") {
  if (is.null(names)) names <- character(count)
  ifelse(is.na(names) | !nzchar(names), paste0(stem, seq_len(count)), names)
}

entry_names <- function(entry, name) {
  if (length(entry) == 1) return(name)
  cells <- arrayInd(seq_along(entry), if (is.null(dim(entry))) length(entry) else dim(entry))
  sprintf("%s[%s]", name, do.call(paste, c(asplit(cells, 2), sep = ",")))
}

flat_names <- function(x, stem = "theta") {
  names <- complete_names(names(x), length(x), stem)
  if (is.list(x)) unlist(Map(entry_names, x, names), use.names = FALSE) else names
}

flattened <- function(x) {
  stats::setNames(as.double(unlist(x, use.names = FALSE)), flat_names(x))
}

# The list whose form the model's argument takes, or NULL if that is a plain vector.
shape_of <- function(start) {
  if (is.list(start) && any(lengths(start) != 1)) {
    stats::setNames(as.list(start), complete_names(names(start), length(start)))
  }
}

# Gives a function that turns a point into the model's argument.
shaper <- function(parameters, shape) {
  if (is.null(shape)) return(function(theta) `names<-`(theta, parameters))
  cells <- split(seq_along(parameters), rep(seq_along(shape), lengths(shape)))
  function(theta) {
    for (i in seq_along(shape)) shape[[i]][] <- theta[cells[[i]]]
    shape
  }
}

# The positions in `names` that one name stands for: itself, or all cells of a vector or array.
positions_of <- function(name, names) {
  if (name %in% names) return(match(name, names))
  which(startsWith(names, paste0(name, "[")) & endsWith(names, "]"))
}
