# R's random number generator, which a run seeds for each call and then puts back.

# Gives a function that puts the generator back as it is now.
remember_generator <- function() {
  state <- globalenv()[[".Random.seed"]]
  function() {
    if (!is.null(state)) {
      assign(".Random.seed", state, envir = globalenv()) # nolint: object_name_linter.
    } else if (exists(".Random.seed", envir = globalenv(), inherits = FALSE)) {
      rm(".Random.seed", envir = globalenv())
    }
  }
}
