# Usage: Rscript glmnet.R DATA LOSS fit PENALTY TARGET
#        Rscript glmnet.R DATA LOSS tune PENALTY...
#
# Prints the least time in which glmnet brings the penalized loss down to TARGET, or
# cross-validates the penalties, and then the settings; or "skip" and a reason.
#
# DATA holds little-endian int32: rows, columns, the number of layout integers, the
# number of values, and the layout (row starts, then columns; none if dense). Each row's
# response or class follows as float64, and then the values, row by row.
if (!requireNamespace("glmnet", quietly = TRUE)) {
  cat("skip R's package glmnet is not installed\n")
  quit()
}
suppressMessages(library(Matrix))
args <- commandArgs(trailingOnly = TRUE)
family <- c(squared = "gaussian", logistic = "binomial", softmax = "multinomial")[[args[2]]]
numbers <- as.numeric(args[-(1:3)])

data <- file(args[1], "rb")
integers <- function(count) readBin(data, "integer", count, size = 4, endian = "little")
doubles <- function(count) readBin(data, "double", count, endian = "little")
head <- integers(4)
rows <- head[1]
layout <- integers(head[3])
y <- doubles(rows)
values <- doubles(head[4])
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
response <- if (family == "gaussian") y else outer(y, 0:max(y), "==") + 0 # spares glmnet a conversion
types <- if (family != "gaussian") c("Newton", "modified.Newton") else c("naive", if (head[2] <= 5000) "covariance")

# timed calls glmnet or cv.glmnet with the settings s, and adds the seconds and the model.
timed <- function(s, f, ...) {
  type <- setNames(list(s$type), if (family == "gaussian") "type.gaussian" else "type.logistic")
  call <- c(list(quote(storages[[s$storage]]), quote(response), family = family, standardize = FALSE, thresh = s$thresh, ...), type)
  invisible(gc())
  started <- Sys.time()
  s$cpu <- sum(system.time(s$model <- suppressWarnings(do.call(f, call)), gcFirst = FALSE)[1:2])
  s$seconds <- as.numeric(Sys.time() - started, units = "secs")
  s
}

fit <- function(s) {
  penalty <- numbers[1]
  lambda <- rev(exp(seq(log(penalty), log(largest), length.out = s$steps + 1))[seq_len(s$steps)])
  s <- timed(s, glmnet::glmnet, lambda = lambda, intercept = FALSE)
  w <- s$model$beta[, ncol(s$model$beta)]
  margin <- as.vector(storages[[1]] %*% w)
  wrong <- margin * (1 - 2 * y)
  loss <- if (family == "gaussian") (y - margin)^2 / 2 else pmax(wrong, 0) + log1p(exp(-abs(wrong)))
  s$reached <- mean(loss) + penalty * sum(abs(w)) <= numbers[2]
  s$note <- sprintf("a path of %d", s$steps)
  s
}

tune <- function(s) {
  set.seed(1)
  s <- timed(s, glmnet::cv.glmnet, lambda = numbers, nfolds = 5)
  s$reached <- TRUE
  s$note <- sprintf("chose %.3g", s$model$lambda.min)
  s
}

if (args[3] == "fit") {
  attempt <- fit
  largest <- max(abs(as.vector(crossprod(storages[[1]], y - (family == "binomial") / 2)))) / rows
  paths <- c(1, 4, if (head[2] > rows) 12)
  thresholds <- 10^seq(-3, -13, by = -0.5)
} else {
  attempt <- tune
  paths <- 1
  thresholds <- 1e-5 # a hundred times looser than its default
}

best <- list(seconds = Inf)
invisible(glmnet::glmnet(diag(2)[rep(1:2, 8), ], rep(0:1, 8), family = "binomial")) # loads its code
for (storage in names(storages)) {
  for (type in types) {
    for (steps in paths) {
      for (thresh in thresholds) {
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
cat(sprintf("%f CPU %.3f s, %s, %s, thresh %.0e, %s\n", best$seconds, best$cpu, best$storage, best$type, best$thresh, best$note))
