# Fits the log ratio with mgcv's thin-plate spline and with its adaptive one.
# Standard input has the columns draw, x, y, a and b. Standard output gets each fit's estimate and standard error, row by row.
library(mgcv, quietly = TRUE)

bins <- read.csv(file("stdin"))
for (draw in split(bins, bins$draw)) {
  counted <- subset(draw, a + b > 0)
  fits <- if (all(draw$y == 0)) {
    list(gam(cbind(a, b) ~ s(x, k = 40), binomial, counted, method = "REML"),
         gam(cbind(a, b) ~ s(x, bs = "ad", k = 40, m = 5), binomial, counted, method = "REML"))
  } else {
    list(bam(cbind(a, b) ~ s(x, y, k = 200), binomial, counted, discrete = TRUE),
         bam(cbind(a, b) ~ s(x, y, bs = "ad", k = 14, m = 4), binomial, counted, discrete = TRUE))
  }
  columns <- lapply(fits, function(fit) as.data.frame(predict(fit, draw, se.fit = TRUE)))
  write.table(do.call(cbind, columns), row.names = FALSE, col.names = FALSE)
}
