\name{plot.kdmc_fit}
\alias{plot.kdmc_fit}
\alias{pairs.kdmc_fit}
\alias{kdmc_report}
\title{Plot a Fit}
\description{
\code{plot} shows each variable's trace and density, with a colour and a legend for the chains.
\code{pairs} shows up to 1000 draws of each pair, and their histograms. An axis whose values differ
only in late digits counts from an origin that its label gives. A fit with no draws shows its
\link[=kdmc_preview]{preview}.
\code{kdmc_report} writes the summary, the warnings and plots as one self-contained HTML page.
}
\usage{
\method{plot}{kdmc_fit}(x, parameters = NULL, col = NULL,
     ask = grDevices::dev.interactive(), ...)
\method{pairs}{kdmc_fit}(x, parameters = NULL, pch = 16, cex = 0.5,
      col = grDevices::adjustcolor("steelblue4", 0.3), ...)
kdmc_report(fit, file)
}
\arguments{
\item{x, fit}{a \code{\link{kdmc_fit}}.}
\item{parameters}{names or positions. \code{"lp__"} is the log density. The default is the parameters
  that are not fixed, and the derived quantities if there are at most eight. \code{pairs} takes the
  first ten of those.}
\item{col, pch, cex}{graphical parameters. For \code{plot}, \code{col} has a colour for each chain.}
\item{ask}{whether to wait before each new page. A page has four parameters.}
\item{\dots}{passed to \code{\link{plot}} and \code{\link{lines}}, or to \code{\link{pairs}}, or for
  one variable to \code{\link{hist}}.}
\item{file}{the name of the page to write.}
}
\value{The fit, or for \code{kdmc_report} the file's name, invisibly.}
\examples{
banana <- function(theta) {
  sum(dnorm(c(theta[["x"]], theta[["y"]] - theta[["x"]]^2 / 2), log = TRUE))
}
fit <- kdmc(banana, init = c(x = 0, y = 0), seed = 1)
plot(fit)
pairs(fit, c("x", "y", "lp__"))
page <- kdmc_report(fit, tempfile(fileext = ".html"))
if (interactive()) browseURL(page)
}
