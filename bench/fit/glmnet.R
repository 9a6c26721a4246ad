# Usage: Rscript glmnet.R DATA PENALTY TARGET
#
# Prints the least time in which glmnet brings the penalized logistic loss down to
# TARGET, and the settings; or "skip" and a reason.
#
# DATA holds little-endian int32: rows, columns, the number of layout integers, the
# number of values, each row's class, and the layout (row starts, then columns; none
# if dense). The values follow as float64, row by row.
if (!requireNamespace("glmnet", quietly = TRUE)) {
  cat("skip R's package glmnet is not installed\n")
  quit()
}
suppressMessages(library(Matrix))
args <- commandArgs(trailingOnly = TRUE)
penalty <- as.numeric(args[2])
target <- as.numeric(args[3])

data <- file(args[1], "rb")
integers <- function(count) readBin(data, "integer", count, size = 4, endian = "little")
head <- integers(4)
rows <- head[1]
y <- integers(rows)
layout <- integers(head[3])
values <- readBin(data, "double", head[4], endian = "little")
close(data)
if (length(layout) == 0) {
  storages <- list(dense = matrix(values, rows, byrow = TRUE))
} else {
  starts <- seq_len(rows + 1)
  x <- sparseMatrix(p = layout[starts], j = layout[-starts], x = values, dims = head[1:2], index1 = FALSE)
  storages <- list(sparse = x)
  if (length(values) > 0.05 * prod(head[1:2])) storages$dense <- as.matrix(x)
}
rm(values, layout)
classes <- cbind(1 - y, y) # spares glmnet a conversion
largest <- max(abs(as.vector(crossprod(storages[[1]], y - 0.5)))) / rows

attempt <- function(s) {
  x <- storages[[s$storage]]
  lambda <- rev(exp(seq(log(penalty), log(largest), length.out = s$steps + 1))[seq_len(s$steps)])
  invisible(gc())
  started <- Sys.time()
  model <- suppressWarnings(glmnet::glmnet(x, classes,
    family = "binomial", lambda = lambda, standardize = FALSE, intercept = FALSE,
    thresh = s$thresh, type.logistic = s$type
  ))
  s$seconds <- as.numeric(Sys.time() - started, units = "secs")
  w <- model$beta[, ncol(model$beta)]
  wrong <- as.vector(x %*% w) * (1 - 2 * y)
  s$reached <- mean(pmax(wrong, 0) + log1p(exp(-abs(wrong)))) + penalty * sum(abs(w)) <= target
  s
}

best <- list(seconds = Inf)
invisible(glmnet::glmnet(diag(2)[rep(1:2, 8), ], rep(0:1, 8), family = "binomial")) # loads its code
for (storage in names(storages)) {
  for (steps in c(1, 4)) {
    for (type in c("Newton", "modified.Newton")) {
      for (thresh in 10^seq(-3, -13, by = -0.5)) {
        s <- attempt(list(storage = storage, steps = steps, type = type, thresh = thresh))
        if (s$reached && s$seconds < best$seconds) best <- s
        if (s$reached || s$seconds > 1.5 * best$seconds) break
      }
    }
  }
}
if (is.infinite(best$seconds)) {
  cat("skip it did not reach the accuracy\n")
  quit()
}
for (again in seq_len(min(8, floor(3 / best$seconds)))) best$seconds <- min(best$seconds, attempt(best)$seconds)
cat(sprintf("%f %s, %s, a path of %d, thresh %.0e\n", best$seconds, best$storage, best$type, best$steps, best$thresh))
