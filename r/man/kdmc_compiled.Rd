\name{kdmc_compiled}
\alias{kdmc_compiled}
\title{Compiled Models}
\description{
\code{\link{kdmc}} takes a C function in place of an \R one, and the library then calls it directly.
Pass the result of \code{\link{getNativeSymbolInfo}}, or an external pointer that holds the
function's own address, as \code{R_MakeExternalPtrFn} makes.
}
\details{
The function is a model of the C library:
\preformatted{int32_t model(const double *theta, size_t dim, double *value,
              kdmc_call *call, void *user);}
It writes the log density to \code{value} and returns \code{KDMC_OK}, which is 0.
\code{KDMC_STOPPED} ends the run cleanly, and anything else is an error. It runs on \R's own thread,
so it may call \R's C interface and raise an \R error. No C++ exception may leave it.

\code{user} comes from the one further argument of \code{kdmc}, and is \code{NULL} without one. A
numeric vector gives its doubles and a raw vector its bytes, neither to be changed. An external
pointer gives its address.

The header \file{kdmc_model.h} declares these names, and \code{kdmc_call_seed},
\code{kdmc_call_chain}, \code{kdmc_call_worker}, \code{kdmc_call_is_approximation},
\code{kdmc_call_residuals}, \code{kdmc_call_derived} and \code{kdmc_call_fail}. A package finds
it with \samp{LinkingTo: kdmc}, and there is nothing to link. A noisy model seeds its own generator
with \code{kdmc_call_seed(call)}, or uses \R's, which is seeded for each call if \code{noisy} is
true.

Declare residuals and derived quantities with, say,
\code{control = list(residuals = 20, derived = c("peak", "area"))}. The model then writes them to
\code{kdmc_call_residuals(call)} and \code{kdmc_call_derived(call)}. Memory from \code{R_alloc} is
freed after each call.

A pointer does not survive \code{\link{saveRDS}} or \code{\link{dyn.unload}}, and using it then is
an error. The fit does survive: give \code{\link{kdmc_continue}} a new pointer.
}
\examples{
source_file <- tempfile(fileext = ".c")
writeLines(con = source_file, '
#include <kdmc_model.h>

int32_t model(const double *theta, size_t dim, double *value,
              kdmc_call *call, void *user) {
    const double *means = user;
    *value = 0;
    for (size_t i = 0; i < dim; i++)
        *value -= (theta[i] - means[i]) * (theta[i] - means[i]) / 2;
    return KDMC_OK;
}')
include <- shQuote(system.file("include", package = "kdmc"))
system2(file.path(R.home("bin"), "R"), c("CMD", "SHLIB", shQuote(source_file)),
        env = paste0("PKG_CPPFLAGS=-I", include))
loaded <- dyn.load(sub("[.]c$", .Platform$dynlib.ext, source_file))

kdmc(getNativeSymbolInfo("model", loaded), init = c(x = 0, y = 0),
     means = c(3, 4), seed = 1)
}
