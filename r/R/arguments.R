# Checks of single values. Each gives the value in the type that the C glue expects.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && !is.na(x)
}

is_string <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x)
}

refuse_value <- function(x, name, wanted) {
  refuse("`", name, "` is ", describe(x), "; give ", wanted)
}

as_number <- function(x, name) {
  if (!is_number(x)) refuse_value(x, name, "one number")
  as.double(x)
}

as_count <- function(x, name, least = 0, most = Inf) {
  if (!is_number(x) || x != floor(x) || x < least || x > most) {
    bounds <- format(c(least, most), scientific = FALSE, trim = TRUE)
    range <- if (most < Inf) c("from", bounds[1], "to", bounds[2]) else c("of at least", bounds[1])
    refuse_value(x, name, paste(c("a whole number", range), collapse = " "))
  }
  as.double(x)
}

as_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) refuse_value(x, name, "TRUE or FALSE")
  isTRUE(x)
}

as_string <- function(x, name) {
  if (!is_string(x)) refuse_value(x, name, "one string")
  x
}

as_path <- function(x, name) {
  if (!is_string(x) || !nzchar(x)) refuse_value(x, name, "a file's name")
  path.expand(x)
}

# Like match.arg(), with a message that names the argument.
as_choice <- function(x, name, choices) {
  index <- if (identical(x, choices)) 1 else if (is_string(x)) pmatch(x, choices) else NA
  if (is.na(index)) refuse_value(x, name, paste("one of", toString(dQuote(choices, FALSE))))
  choices[index]
}

# NULL takes a seed from R's generator, so that set.seed() makes a run repeatable.
as_seed <- function(seed) {
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  as_count(seed, "seed", -2^53, 2^53)
}

check_class <- function(x, name, class) {
  if (!inherits(x, class) || !is.list(x)) refuse_value(x, name, paste("a", class))
}

`%||%` <- function(x, default) {
  if (is.null(x)) default else x
}
