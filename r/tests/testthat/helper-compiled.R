# Builds models.c once, and gives the loaded library.
compiled_library <- local({
  built <- NULL
  function() {
    if (is.null(built)) {
      folder <- tempfile()
      dir.create(folder)
      file.copy(testthat::test_path("models.c"), folder)
      include <- shQuote(system.file("include", package = "kdmc"))
      output <- system2(
        file.path(R.home("bin"), "R"), c("CMD", "SHLIB", shQuote(file.path(folder, "models.c"))),
        stdout = TRUE, stderr = TRUE, env = c(paste0("PKG_CPPFLAGS=-I", include), "R_TESTS=")
      )
      if (!is.null(attr(output, "status"))) stop(paste(output, collapse = "\n"))
      built <<- dyn.load(file.path(folder, paste0("models", .Platform$dynlib.ext)))
    }
    built
  }
})

compiled <- function(name) {
  getNativeSymbolInfo(name, compiled_library())$address
}
