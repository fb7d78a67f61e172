# What a model returns: a log density, alone or in a list with residuals and derived quantities.
#
# The `outputs` of a run are the number of its `residuals` and the names of its `derived`.

# A value of the wrong form is a fault in the model's code, so it is never taken for a failed call.
model_value_error <- c("kdmc_value_error", "kdmc_model_error")

as_reply <- function(x, subject, class = model_value_error) {
  if (!is.list(x) || is.data.frame(x)) return(list(value = as_log_density(x, subject, class)))
  complain <- function(...) raise(paste0(subject, " ", ...), class)
  if (!are_reply_names(names(x))) {
    complain(describe(x), if (!is.null(names(x))) paste(" with the names", quoted(names(x))),
             ", but a list has `log_density`, and may have `residuals` and `derived`")
  }
  for (name in c("residuals", "derived")) {
    if (!is_quantities(x[[name]])) {
      complain(describe(x[[name]]), " as `", name, "`, which must be numbers or a list of them")
    }
  }
  list(
    value = as_log_density(x[["log_density"]], paste(subject, "as `log_density`"), class),
    residuals = as.double(unlist(x[["residuals"]], use.names = FALSE)),
    derived = x[["derived"]]
  )
}

are_reply_names <- function(names) {
  "log_density" %in% names && all(names %in% c("log_density", "residuals", "derived")) &&
    !anyDuplicated(names)
}

# A logical counts as 0 or 1, so that its mean is a probability.
is_quantities <- function(x) {
  is_plain <- function(x) is.null(x) || is.numeric(x) || is.logical(x)
  is_plain(x) || (is.list(x) && all(vapply(x, is_plain, NA)))
}

as_log_density <- function(value, subject, class) {
  # A quadratic form in a sparse matrix is a dMatrix of the Matrix package.
  if (length(value) != 1 || !(is_numbers(value) || inherits(value, "dMatrix"))) {
    hint <- if (is.numeric(value) && length(value) > 1) ". Is a sum() missing?"
    raise(paste0(subject, " ", describe(value), ", but a log density is one number or NA", hint),
          class)
  }
  as.double(value)
}

no_outputs <- list(residuals = 0, derived = character())

outputs_of <- function(reply) {
  list(residuals = as.double(length(reply$residuals)), derived = derived_names(reply$derived))
}

derived_names <- function(derived) {
  if (length(derived) == 0) return(character())
  # A vector with no names is one quantity with many cells.
  if (!is.list(derived) && is.null(names(derived))) derived <- list(derived = derived)
  as.character(flat_names(derived, "derived"))
}

# What `control` declares, or NULL.
declared_outputs <- function(control) {
  residuals <- control[["residuals"]]
  derived <- control[["derived"]]
  if (is.null(residuals) && is.null(derived)) return(NULL)
  if (!is.null(derived) && (!is.character(derived) || anyNA(derived))) {
    refuse_value(derived, "control$derived", "the names of the derived quantities")
  }
  list(
    residuals = as_count(residuals %||% 0, "control$residuals", 0, .Machine$integer.max),
    derived = as.character(derived)
  )
}

# Gives a function that brings a reply into the form that the library takes, or raises an error.
# A point with no density needs neither residuals nor derived quantities.
conformer <- function(outputs, subject, class = model_value_error) {
  complain <- function(...) raise(paste0(subject, " ", ...), class)
  order_of <- remembering_order(outputs$derived, complain)
  function(reply) {
    if (!is.finite(reply$value)) return(list(value = reply$value))
    count <- length(reply$residuals)
    if (count > 0 && count != outputs$residuals) {
      complain(counted(count, "residual"), ", but the run began with ",
               as.integer(outputs$residuals), "; see `residuals` in ?kdmc_control")
    }
    list(
      value = reply$value,
      residuals = if (count > 0) reply$residuals,
      derived = if (length(reply$derived) > 0) {
        as.double(unlist(reply$derived, use.names = FALSE))[order_of(reply$derived)]
      }
    )
  }
}

# Naming every cell of a long curve could cost more than the model, so it is done only when the
# form of `derived` changes.
remembering_order <- function(expected, complain) {
  last_form <- NULL
  order <- NULL
  function(derived) {
    form <- list(names(derived), lengths(derived), if (is.list(derived)) lapply(derived, dim))
    if (identical(form, last_form)) return(order)
    given <- derived_names(derived)
    if (is.null(names(derived)) && length(given) == length(expected)) given <- expected
    if (length(given) != length(expected) || !setequal(given, expected)) {
      complain("the derived quantities ", quoted(given), ", but the run began with ",
               if (length(expected) > 0) quoted(expected) else "none",
               "; see `derived` in ?kdmc_control")
    }
    last_form <<- form
    order <<- match(expected, given)
    order
  }
}
