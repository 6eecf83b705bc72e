# Made-up counts, in which a and b err together.
participants:
  file: patterns.csv
  count: count
  tests:
    a: {positive: 1}
    b: {positive: 1}
    c: {positive: 1}
    d: {positive: 1}
latent:
  tests: [a, b, c, d]
  dependent: [[a, b]]
