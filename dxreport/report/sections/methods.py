"""The methods, ready to paste, naming only what was used; then the cautions and the references."""

import re

from dxreport.analysis.results import Results, Values
from dxreport.report.document import Block, Heading, Items, Paragraph
from dxreport.report.numbers import plain, sentence
from dxreport.report.sections import intervals
from dxreport.report.sections.references import REFERENCES
from dxreport.report.sections.tables import estimable
from dxreport.stats.estimate import Estimate, Method
from dxreport.stats.roc import OPTIMISM_DRAWS
from dxreport.version import VERSION


def _those_that_apply(*candidates: tuple[object, str]) -> list[str]:
    return [text for applies, text in candidates if applies]


def _estimated(values: Values) -> list[Estimate]:
    """An analysis that was declined has none, and the methods then say nothing of it."""
    return [value for value in values.values() if isinstance(value, Estimate)]


def _measures(results: Results) -> list[str]:
    study, tables = results.study, results.tables
    accuracy = bool(estimable(["sensitivity", "specificity"], tables))
    corrected = [table for table in tables if table.screened and not table.obstacle]
    incomplete = study.has_missing_values or any(pair.pairs < pair.people for pair in results.agreements)
    return _those_that_apply(
        (accuracy, "Against the reference standard, we estimated each test's sensitivity, specificity, "
         "likelihood ratios and Youden's index (J, sensitivity + specificity − 1)."),
        (tables and study.comparator, "Each test was cross-tabulated against the comparator. As that is no reference "
         "standard, we report positive, negative and overall percent agreement and Cohen's kappa."),
        (estimable(["mrs"], tables), "Mean risk stratification (MRS), the average change in risk that a test reveals, "
         "is 2J·P(1 − P) at prevalence P, and the number needed to test is 2/MRS (Katki and Schiffman 2016)."),
        (accuracy and estimable(["kappa"], tables), "Weighted kappas follow Kraemer and Gibbons (2009), with a weight "
         f"of {plain(study.analysis.false_negative_weight)} on false negatives unless stated."),
        (any(table.origin == "rates" for table in tables), "Where only rates were published, the measures were "
         "derived from them and no counts were reconstructed."),
        (accuracy and any(table.design == "case-control" and table.cells for table in tables), "In case-control "
         "samples, measures that depend on prevalence were found by Bayes' theorem at the stated prevalence."),
        (any(table.design == "case-control" and not table.cells for table in tables) and accuracy, "In case-control "
         "samples with no stated prevalence, measures that depend on it were not estimated."),
        (corrected, "Where only some participants were verified, estimates were corrected on the assumption that "
         "verification depended on test results alone (Begg and Greenes 1983)."),
        (any(table.verified_on != (table.test,) for table in corrected), "The verified were weighted up to everyone "
         "who had the same results on the tests that decided verification."),
        (any(_estimated(table.levels.get("verification-corrected", {})) for table in tables), "Where the share "
         "verified differed by test result, corrected values were also found (Begg and Greenes 1983)."),
        (any(table.indeterminate for table in tables), "Indeterminate results were left out of the main estimates."),
        (any("as-positive" in table.levels for table in tables), "They were then counted as positive, as negative and "
         "as errors."),
        (any(branch.inconclusive for table in tables for branch in table.branches.values()), "People with an "
         "inconclusive reference result were treated as unverified."),
        (incomplete, "People with a missing value were left out only of the analyses that needed it."),
    )  # fmt: skip


def _analyses(results: Results) -> list[str]:
    study, tables = results.study, results.tables
    kinds = {p.kind for p in results.comparisons if any(value.interval for value in _estimated(p.values))}
    tests = {value.method for values in results.homogeneity.values() for value in _estimated(values)}
    verdicts = [t.estimate(name) for t in [*tables, *results.summaries] for name in study.criteria.given]
    scores = [table.score for table in tables if table.score]
    scales = {pair.scale for pair in results.agreements if _estimated(pair.values)}
    combined = [table for table in tables if table.origin == "combination" and _estimated(table.values)]
    pools = [pool for pool in results.pooled if pool.summary]
    projected = (
        not study.comparator and estimable(["youden"], tables) and (study.analysis.prevalences or not results.large)
    )
    bounded = any((ratio := table.estimate("lr_positive")) and ratio.interval for table in tables)
    return _those_that_apply(
        (kinds & {"populations", "reversal"}, "Populations were compared as independent samples."),
        (any(isinstance(pair.values.get("youden_factor"), Estimate) for pair in results.comparisons), "Each ratio of "
         "MRS was split into the ratio of P(1 − P) and the ratio of J."),
        (Method.CHI_SQUARE in tests, "Equality of accuracy across populations was tested by Pearson's chi-square."),
        (Method.WALD_LOGITS in tests, "Where some estimates were not plain counts, their equality across populations "
         "was tested by a Wald test on the logits."),
        ("paired" in kinds, "Tests run on the same people were compared on complete pairs."),
        (projected, "Results were projected to other prevalences by Bayes' theorem, assuming that sensitivity and "
         "specificity carry over"
         + ", with limits from the likelihood ratios and J (Mercaldo et al. 2007)" * bounded + "."),
        (results.requirements, "Clinical criteria were drawn as zones of ROC space (Thomas et al. 2017)."),
        (any(verdict and verdict.interval for verdict in verdicts), "A criterion "
         "counted as met if the less favourable confidence limits met it, as not met if the more favourable ones "
         "missed it, and otherwise as inconclusive."),
        (estimable(["roc_auc"], tables), "The area under the ROC curve is the Mann–Whitney statistic, with ties "
         "counting half and the direction of each test as stated."),
        (any(score.binormal for score in scores), "Binormal curves were fitted by least squares on the probit scale."),
        (any(score.from_data for score in scores), "Where no cut-off was given, the observed value with the greatest J "
         f"was used, and the accuracy there was corrected for optimism with {OPTIMISM_DRAWS:,} bootstrap samples."),
        (estimable(["total_gain"], tables), "For graded results, the total gain is the mean absolute difference "
         "between the risk in a person's category and the prevalence."),
        (any(table.counts for table in combined), "Combinations of tests were counted from their joint results: one "
         "negative result settles a series, and one positive a parallel."),
        (any(not table.counts for table in combined), "Combinations without joint results assume that the tests are "
         "independent, given the condition."),
        (any(isinstance(s.values["true_prevalence"], Estimate) for s in results.surveys), "Survey positivity was "
         "corrected for the test's errors (Rogan and Gladen 1978)."),
        ("continuous" in scales, "Continuous readings were compared by the mean difference ± 1.96 standard deviations "
         "(Bland and Altman 1986), the concordance correlation (Lin 1989) and the within-person coefficient of "
         "variation."),
        (scales - {"continuous"}, "Categorical readings were compared by Cohen's kappa"
         + ", unweighted and with linear and quadratic weights" * ("ordinal" in scales) + "."),
        (pools, "Sensitivity and specificity were pooled with the bivariate binomial-normal model (Chu and Cole 2006), "
         "fitted by maximum likelihood with Laplace's approximation."),
        (any(pool.simplified for pool in pools), "Where that fit lay on the boundary, they were pooled separately."),
        (any(pool.on_boundary for pool in pools), "A correlation of ±1 was kept where its likelihood-ratio statistic "
         "against none exceeded 3.84."),
        (any(pool.curve for pool in pools), "The summary ROC curve is that of Rutter and Gatsonis (2001)."),
        (any(pool.prediction_region for pool in pools), "Confidence and prediction regions follow Harbord et al. "
         "(2007), and predictions for a new setting use a t distribution on k − 2 degrees of freedom "
         "for k populations."),
    )  # fmt: skip


def _closing(results: Results, text: str) -> list[str]:
    drawn = "bootstrap" in text or "draws" in text or "new setting" in text
    tested = any(getattr(v, "p_value", None) is not None for _, values in results.blocks() for v in values.values())
    return _those_that_apply(
        (results.large, "Measures that this report does not show are in its file of results."),
        (tested, "P-values were not adjusted for multiplicity."),
        ("stard" in results.study.report.sections, "Reporting was checked against STARD 2015 (Bossuyt et al. 2015)."),
        (
            True,
            f"The analysis used dxreport {VERSION}" + f", with random seed {results.study.analysis.seed}" * drawn + ".",
        ),
    )


def blocks(results: Results) -> list[Block]:
    paragraphs = [" ".join(part(results)) for part in (_measures, _analyses, intervals.sentences)]
    paragraphs.append(" ".join(_closing(results, " ".join(paragraphs))))
    found: list[Block] = [Paragraph([text]) for text in paragraphs if text]
    if results.cautions:
        found += [Heading("Cautions"), Items([sentence(caution) for caution in results.cautions])]
    unbracketed = re.sub(r"\((?=\d{4}\))", "", " ".join([*paragraphs, *map(sentence, results.cautions)]))
    cited = [reference for citation, reference in REFERENCES.items() if citation in unbracketed]
    return found + ([Heading("References"), Items(cited, "references")] if cited else [])
