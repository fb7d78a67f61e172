\name{kdmc_tree}
\alias{kdmc_tree}
\alias{kdmc_tree_insert}
\alias{kdmc_tree_nearest}
\alias{kdmc_tree_contents}
\alias{kdmc_merge_radius}
\alias{dim.kdmc_tree}
\alias{print.kdmc_tree}
\title{A Growing KD-Tree}
\description{
Stores points, each with a value and a count, and finds their exact nearest neighbours.
}
\usage{
kdmc_tree(points = NULL, values = 0, counts = 1, dim = NCOL(points))

kdmc_tree_insert(tree, points, values = 0, radius = 0,
                 merge = c("keep_old", "average"))
kdmc_tree_nearest(tree, query, k = 1)
kdmc_tree_contents(tree)

kdmc_merge_radius(dim, expected_points)
}
\arguments{
\item{points, query}{a matrix or data frame of finite numbers, with one point in each row. A vector
  is one point, unless \code{dim} is 1. If the tree was made with column names, columns that have
  those names go by them.}
\item{values}{a value for each point, or one for all. Each is finite or \code{-Inf}.}
\item{counts}{the number of values that each is the average of.}
\item{dim}{the number of coordinates, up to 10,000.}
\item{tree}{a tree.}
\item{radius}{a new point merges into its nearest neighbour if that is strictly closer than this.}
\item{merge}{\code{"keep_old"} changes nothing, which suits exact values. \code{"average"} takes the
  log of the mean of the exponentials and adds one to the count, which suits logs of unbiased
  estimates.}
\item{k}{the number of neighbours to find.}
\item{expected_points}{the size that a tree of whitened points is expected to reach.}
}
\details{
A tree changes in place, like an environment, and \code{\link{saveRDS}} saves it as it stands.
\code{nrow} and \code{ncol} give its number of points and of coordinates.
}
\value{
\code{kdmc_tree_insert} gives, invisibly, the index of the point that each new one became or merged
into. Indices count from 1 in order of insertion.

\code{kdmc_tree_nearest} gives the matrices \code{index}, \code{distance}, \code{value} and
\code{count}. They have a row for each query and \code{k} columns, or fewer if the tree is smaller.
The nearest comes first, and equal distances go by lower index. Distances are Euclidean.

\code{kdmc_tree_contents} gives a list of \code{points}, \code{values} and \code{counts}.

\code{kdmc_merge_radius} gives the distance within which a new standard normal point has half a
neighbour on average.
}
\examples{
tree <- kdmc_tree(quakes[c("lat", "long")], values = quakes$mag)
kdmc_tree_insert(tree, c(lat = -20, long = 180), values = 4.2)
tree
kdmc_tree_nearest(tree, c(long = 180.1, lat = -20), k = 3)

kdmc_merge_radius(dim = 5, expected_points = 20000)
}
