# Reads a table of x, y, a and b, and prints the seconds that bam takes to fit the log ratio with a basis of the given size.
# Loading mgcv, reading the table and a first small fit are not timed, just as the server's start is not.
suppressPackageStartupMessages(library(mgcv))
basis <- as.integer(commandArgs(trailingOnly = TRUE))
bins <- read.csv(file("stdin"))
fit <- function(data, k) {
  model <- if (any(data$y != 0)) cbind(a, b) ~ s(x, y, k = k) else cbind(a, b) ~ s(x, k = k)
  bam(model, binomial, data, discrete = TRUE)
}
for (warming in 1:2) fit(bins[seq(1, nrow(bins), length.out = 500), ], 10)
cat(system.time(fit(bins, basis))[["elapsed"]])
