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
accuracy <- 1e-4
optimum <- numbers[4] / (1 + accuracy)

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
  list(limit = limit, iterations = iterations, seconds = seconds, reached = value <= numbers[4],
       error = max(value / optimum - 1, 1e-12))
}

# fewest returns the run with the fewest iterations that reach the target. The error falls
# about geometrically, so each guess follows the last two runs' line on a logarithmic scale.
fewest <- function(limit, guess) {
  low <- 0
  enough <- NULL
  before <- attempt(limit, 2)
  if (before$reached) return(before)
  repeat {
    run <- attempt(limit, guess)
    if (run$reached) enough <- run else low <- guess
    high <- if (is.null(enough)) 4 * guess else enough$iterations
    if (high - low <= 1) return(enough)
    if (low >= 4096) return(run)
    rate <- log(run$error / before$error) / (run$iterations - before$iterations)
    guess <- if (rate < 0) ceiling(guess + log(accuracy / run$error) / rate) else (low + high) %/% 2
    guess <- min(max(guess, low + 1), high - 1)
    before <- run
  }
}

if (length(numbers) == 6) {
  best <- attempt(numbers[5], numbers[6])
} else {
  limits <- unique(pmin(numbers[3] + c(1, 6), min(dim(x)) - 1))
  best <- fewest(limits[1], 16)
  for (limit in limits[-1]) {
    other <- fewest(limit, max(3, best$iterations))
    if (other$reached && (!best$reached || other$iterations * limit < best$iterations * best$limit)) best <- other
  }
}
if (!best$reached) {
  cat("skip it did not reach the accuracy\n")
  quit()
}
# A long fit varies little, so only a short one is repeated.
seconds <- best$seconds
if (seconds < 20) seconds <- min(seconds, attempt(best$limit, best$iterations)$seconds)
cat(sprintf("%f rank limit %d, %d iterations\n", seconds, best$limit, best$iterations))
