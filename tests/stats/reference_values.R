# Writes reference_values.json, the outside values that the tests here compare with. Run it in this folder.
suppressMessages({library(lme4); library(pROC); library(epiR); library(jsonlite)})
set.seed(1)

review <- function(k, n, mean, tau, rho) {
  z <- matrix(rnorm(2 * k), k)
  logits <- cbind(mean[1] + tau[1] * z[, 1], mean[2] + tau[2] * (rho * z[, 1] + sqrt(1 - rho^2) * z[, 2]))
  totals <- cbind(rpois(k, n), rpois(k, 3 * n))
  correct <- matrix(rbinom(2 * k, totals, plogis(logits)), k)
  d <- data.frame(y = c(correct), n = c(totals), se = rep(1:0, each = k), sp = rep(0:1, each = k), id = rep(1:k, 2))
  fit <- function(formula) suppressMessages(glmer(formula, d, binomial, glmerControl("bobyqa", tolPwrss = 1e-11)))
  model <- fit(cbind(y, n - y) ~ 0 + se + sp + (0 + se + sp | id))
  apart <- fit(cbind(y, n - y) ~ 0 + se + sp + (0 + se | id) + (0 + sp | id))
  singular <- isSingular(model, 1e-3)
  correlated <- !singular || 2 * c(logLik(model) - logLik(apart)) > 3.84
  if (!correlated) model <- apart
  spread <- as.data.frame(VarCorr(model))$sdcor
  list(correct = correct, totals = totals, singular = singular, correlated = correlated,
       mean = unname(fixef(model)),
       error = unname(sqrt(diag(as.matrix(vcov(model))))), tau = spread[1:2], correlation = spread[3])
}
reviews <- list(
  review(14, 60, c(2, 1.3), c(1, 0.6), -0.6), review(30, 25, c(1, 3), c(0.7, 1), 0.3),
  review(6, 2000, c(1, 2), c(0.5, 0.5), -0.4), review(10, 15, c(3, 3), c(1.5, 1.5), 0),
  review(5, 40, c(1.5, 2), c(0, 0), 0), review(8, 40, c(1.5, 2), c(0, 0.8), 0),
  review(4, 50, c(1, 1), c(1, 1), -1), review(7, 30, c(2, 2), c(0.8, 0.8), 1)
)

case <- rep(c(TRUE, FALSE), c(15, 25))
first <- round(rnorm(40, 10 + 3 * case, 2))
second <- round(first + rnorm(40, 1 - case, 2))
curves <- lapply(list(first, second), function(x) roc(case, x, direction = "<", quiet = TRUE))
test <- roc.test(curves[[1]], curves[[2]], method = "delong")
scores <- list(
  case = case, first = first, second = second, area = c(ci.auc(curves[[1]]))[c(2, 1, 3)],
  difference = c(-diff(unname(test$estimate)), test$conf.int), p = test$p.value,
  best = unlist(coords(curves[[1]], "best", ret = c("sensitivity", "specificity"))[1, ], use.names = FALSE),
  ccc = unlist(epi.ccc(first, second)$rho.c, use.names = FALSE),
  mean_difference = with(t.test(first - second), c(unname(estimate), conf.int))
)

proportions <- lapply(list(c(0, 12), c(1, 29), c(81, 263), c(20, 20)), function(x) list(
  share = x, exact = c(binom.test(x[1], x[2], conf.level = 0.9)$conf.int),
  wilson = c(suppressWarnings(prop.test(x[1], x[2], conf.level = 0.9, correct = FALSE))$conf.int)
))
# Drawn last, so that the values above keep their random numbers.
reviews <- c(reviews, list(review(5, 30, c(1.5, 2), c(0.4, 0.4), -1), review(6, 30, c(2, 1), c(0.4, 0.3), 1)))
empty_cells <- lapply(list(c(18, 0, 2, 30), c(25, 6, 0, 44), c(0, 7, 5, 9)), function(x) list(
  cells = x, limit = Filter(function(limit) limit > 0 && is.finite(limit), fisher.test(matrix(x, 2))$conf.int)
))
versions <- sapply(c("base", "lme4", "pROC", "epiR"), function(name) paste(name, packageVersion(name)))
write_json(list(versions = versions, reviews = reviews, scores = scores, proportions = proportions,
                empty_cells = empty_cells), "reference_values.json", auto_unbox = TRUE, digits = 10, na = "null")
