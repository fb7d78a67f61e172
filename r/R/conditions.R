# The package's errors and warnings.

# The C glue calls this too.
raise <- function(message, class) {
  stop(errorCondition(message, class = c(class, "kdmc_error")))
}

refuse <- function(...) {
  raise(paste0(...), "kdmc_argument_error")
}

warn <- function(message, kind) {
  warning(warningCondition(message, class = c(paste0("kdmc_", kind), "kdmc_warning")))
}

# A method must take `...`, where a misspelt argument would vanish. `.known` has the names that
# it passes on, which R lets the caller shorten.
warn_of_unused <- function(..., .known = NULL) {
  if (...length() == 0) return(invisible())
  given <- as.list(substitute(list(...)))[-1]
  if (!is.null(names(given))) given <- given[is.na(pmatch(names(given), .known))]
  if (length(given) == 0) return(invisible())
  labels <- vapply(given, function(value) strtrim(deparse(value)[1], 40), "")
  labels[nzchar(names(given))] <- names(given)[nzchar(names(given))]
  warn(paste0("This method does not know, and ignores, ", quoted(labels), "."), "unused_argument")
}

# A model may catch an error and pass it to warning() or message(), which signal it without
# stopping. In a calling handler, this gives the name of the one that did so, or else NULL.
shown_by <- function(error) {
  for (frame in rev(seq_len(sys.nframe()))) {
    for (name in c("warning", "message")) {
      is_signaller <- identical(sys.function(frame), baseenv()[[name]])
      if (is_signaller && identical(sys.frame(frame)[["cond"]], error)) return(name)
    }
  }
  NULL
}

is_fatal <- function(error) {
  is.null(shown_by(error))
}

# Passes an error to `then` once `expr` has been left, so that no handler runs in the middle of it.
leaving_first <- function(expr, then = stop) {
  leave <- function(error) if (is_fatal(error)) invokeRestart("kdmc_leave", error)
  withRestarts(withCallingHandlers(expr, error = leave), kdmc_leave = then)
}

# A value in a few words, for a message.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.function(x)) {
    "a function"
  } else if (length(dim(x)) > 1) {
    paste(c("a", paste(dim(x), collapse = " x "), if (is.atomic(x)) mode(x), class(x)[1]),
          collapse = " ")
  } else if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    strtrim(deparse(unname(x), control = NULL)[1], 60)
  } else {
    kind <- if (is.atomic(x) && !is.object(x)) paste(mode(x), "vector") else class(x)[1]
    paste(if (grepl("^[aeiou]", kind)) "an" else "a", kind, "of length", length(x))
  }
}

describe_point <- function(theta) {
  paste0("(", toString(paste(names(theta), "=", theta), width = 500), ")")
}

quoted <- function(names) {
  toString(paste0("`", names, "`"), width = 500)
}

counted <- function(count, noun) {
  paste0(format(count, scientific = FALSE), " ", noun, if (count != 1) "s")
}
