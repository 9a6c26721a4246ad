# Usage: Rscript glmnet.R DATA LOSS fit PENALTY TARGET
#        Rscript glmnet.R DATA LOSS tune ALLOWED (INDEX LOSS)x3 PENALTY...
#
# Prints the least time in which glmnet brings the penalized loss down to TARGET, or
# cross-validates the penalties and refits at the best, and then the settings; or "skip" and
# a reason. The held-out loss at each INDEX, from 0, must be within the relative error
# ALLOWED of LOSS.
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

# solve calls glmnet on x and y with the settings s.
solve <- function(s, x, y, ...) {
  type <- setNames(list(s$type), if (family == "gaussian") "type.gaussian" else "type.logistic")
  call <- c(list(quote(x), quote(y), family = family, standardize = FALSE, thresh = s$thresh, ...), type)
  suppressWarnings(do.call(glmnet::glmnet, call))
}

# seconds returns the time that an expression takes.
seconds <- function(expression) {
  invisible(gc())
  started <- Sys.time()
  force(expression)
  as.numeric(Sys.time() - started, units = "secs")
}

softplus <- function(x) pmax(x, 0) + log1p(exp(-abs(x)))
losses <- function(margins, y) if (family == "gaussian") (y - margins)^2 / 2 else softplus(margins * (1 - 2 * y))

fit <- function(s) {
  penalty <- numbers[1]
  lambda <- rev(exp(seq(log(penalty), log(largest), length.out = s$steps + 1))[seq_len(s$steps)])
  s$seconds <- seconds(model <- solve(s, storages[[s$storage]], response, lambda = lambda, intercept = FALSE))
  w <- model$beta[, ncol(model$beta)]
  s$reached <- mean(losses(as.vector(storages[[1]] %*% w), y)) + penalty * sum(abs(w)) <= numbers[2]
  s
}

# heldOut returns the total loss of one fold at each penalty.
heldOut <- function(s, held, lambda) {
  x <- storages[[s$storage]]
  model <- solve(s, x[!held, , drop = FALSE], if (is.matrix(response)) response[!held, ] else response[!held], lambda = lambda)
  if (length(model$lambda) < length(lambda)) {
    return(rep(Inf, length(lambda)))
  }
  margins <- predict(model, x[held, , drop = FALSE])
  if (family != "multinomial") {
    return(colSums(losses(margins, y[held])))
  }
  apply(margins, 3, function(z) sum(log(rowSums(exp(z))) - rowSums(z * response[held, ])))
}

# tune does less than cv.glmnet, which fits all the rows along the whole path.
tune <- function(s) {
  lambda <- numbers[-(1:7)]
  s$seconds <- seconds({
    curve <- rowSums(sapply(0:4, function(fold) heldOut(s, (seq_len(rows) - 1) %% 5 == fold, lambda))) / rows
    solve(s, storages[[s$storage]], response, lambda = lambda[seq_len(which.min(curve))])
  })
  s$reached <- max(abs(curve[numbers[c(2, 4, 6)] + 1] / numbers[c(3, 5, 7)] - 1)) <= numbers[1]
  s
}

if (args[3] == "fit") {
  attempt <- fit
  largest <- max(abs(as.vector(crossprod(storages[[1]], y - (family == "binomial") / 2)))) / rows
  paths <- c(1, 4, if (head[2] > rows) 12)
} else {
  attempt <- tune
  paths <- 1
}

thresholds <- 10^seq(-3, -13, by = -0.5)
best <- list(seconds = Inf)
invisible(glmnet::glmnet(diag(2)[rep(1:2, 8), ], rep(0:1, 8), family = "binomial")) # loads its code
for (storage in names(storages)) {
  for (type in types) {
    for (steps in paths) {
      for (thresh in thresholds) {
        s <- attempt(list(storage = storage, steps = steps, type = type, thresh = thresh))
        if (s$reached && s$seconds < best$seconds) best <- s
        if (s$reached || s$seconds > 1.2 * best$seconds) break
      }
    }
  }
}
if (is.infinite(best$seconds)) {
  cat("skip it did not reach the accuracy\n")
  quit()
}
for (again in seq_len(min(8, floor(3 / best$seconds)))) best$seconds <- min(best$seconds, attempt(best)$seconds)
cat(sprintf("%f %s, %s, thresh %.0e, a path of %d\n", best$seconds, best$storage, best$type, best$thresh, best$steps))
