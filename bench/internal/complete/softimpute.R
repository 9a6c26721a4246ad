# Usage: Rscript softimpute.R DATA PENALTY RADIUS RANK TARGET [LIMIT ITERATIONS]
#
# Prints the least time in which softImpute brings loss + PENALTY * (nuclear norm - RADIUS)
# down to TARGET, and then the rank limit and the iterations; or "skip" and a reason.
# Given those two settings, it only times them.
#
# DATA holds little-endian int32: the number of cells, their rows and their columns,
# from 0. Their centred values follow as float64.
if (!requireNamespace("softImpute", quietly = TRUE)) {
  cat("skip R's package softImpute is not installed\n")
  quit()
}
suppressMessages(library(softImpute))
args <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(args[-1])
penalty <- numbers[1]

data <- file(args[1], "rb")
cells <- readBin(data, "integer", 1, size = 4, endian = "little")
i <- readBin(data, "integer", cells, size = 4, endian = "little") + 1L
j <- readBin(data, "integer", cells, size = 4, endian = "little") + 1L
values <- readBin(data, "double", cells, endian = "little")
close(data)
x <- Incomplete(i, j, values)

attempt <- function(limit, iterations) {
  set.seed(1)
  invisible(gc())
  started <- Sys.time()
  fit <- suppressWarnings(softImpute(x, rank.max = limit, lambda = penalty, type = "als", thresh = 0, maxit = iterations))
  seconds <- as.numeric(Sys.time() - started, units = "secs")
  value <- sum((values - impute(fit, i, j))^2) / 2 + penalty * (sum(fit$d) - numbers[2])
  list(limit = limit, iterations = iterations, seconds = seconds, reached = value <= numbers[4])
}

# fewest bisects between a number of iterations that is too low and a run that is enough.
fewest <- function(low, enough) {
  while (enough$iterations - low > 1) {
    middle <- attempt(enough$limit, (low + enough$iterations) %/% 2)
    if (middle$reached) enough <- middle else low <- middle$iterations
  }
  enough
}

if (length(numbers) == 6) {
  best <- attempt(numbers[5], numbers[6])
} else {
  limits <- unique(pmin(numbers[3] + c(1, 6), min(dim(x)) - 1))
  best <- attempt(limits[1], 2)
  while (!best$reached && best$iterations < 4096) best <- attempt(limits[1], 2 * best$iterations)
  if (best$reached) best <- fewest(best$iterations %/% 2, best)
  for (limit in limits[-1]) {
    other <- attempt(limit, best$iterations)
    if (other$reached) other <- fewest(best$iterations %/% 2, other)
    if (other$reached && other$seconds < best$seconds) best <- other
  }
}
if (!best$reached) {
  cat("skip it did not reach the accuracy\n")
  quit()
}
seconds <- min(best$seconds, attempt(best$limit, best$iterations)$seconds)
cat(sprintf("%f rank limit %d, %d iterations\n", seconds, best$limit, best$iterations))
