# Writes joint_reviews.json, from lme4's fits to made-up reviews. Run it in this folder.
suppressMessages({library(lme4); library(jsonlite)})
set.seed(2)
tight <- glmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9, maxfun = 1e5), tolPwrss = 1e-12)

# `groups` gives each study's groups: both of two tests, or one label of a covariate.
review <- function(groups, own_sd) {
  rows <- data.frame(study = rep(seq_along(groups), lengths(groups)), group = unlist(groups))
  k <- nrow(rows)
  z <- matrix(rnorm(2 * length(groups)), ncol = 2)[rows$study, ]
  logits <- cbind(1.4 + 0.5 * rows$group + 0.7 * z[, 1], 2 - 0.2 * rows$group + 0.6 * (0.9 * z[, 2] - 0.4 * z[, 1]))
  totals <- cbind(rpois(k, 70), rpois(k, 200))
  correct <- matrix(rbinom(2 * k, totals, plogis(logits + rnorm(2 * k, 0, own_sd))), k)
  long <- data.frame(rows, row = seq_len(k), se = rep(1:0, each = k), sp = rep(0:1, each = k), y = c(correct), n = c(totals))
  effects <- paste("(0 + se + sp | study)", if (anyDuplicated(rows$study)) "+ (0 + se | row) + (0 + sp | row)")
  fit <- function(means) suppressMessages(glmer(paste("cbind(y, n - y) ~ 0 +", means, "+", effects), long, binomial, tight))
  full <- fit("se:factor(group) + sp:factor(group)")
  nulls <- c("se + sp:factor(group)", "se:factor(group) + sp")
  by_group <- c(t(matrix(seq_along(fixef(full)), ncol = 2)))
  list(study = rows$study - 1, group = rows$group, correct = correct, totals = totals,
       means = unname(fixef(full))[by_group], errors = unname(sqrt(diag(as.matrix(vcov(full)))))[by_group],
       statistics = unname(sapply(nulls, function(means) 2 * c(logLik(full) - logLik(fit(means))))))
}

write_json(list(
  review(rep(list(0:1), 12), 0.4),
  review(rep(list(0:1), 6), 0.5),
  review(rep(list(0:1), 10), 0),
  review(c(rep(list(0:1), 6), rep(list(0, 1), 4)), 0.4),
  review(rep(list(0, 1), 8), 0),
  review(rep(list(0, 1, 2), 6), 0)
), "joint_reviews.json", digits = 8)
