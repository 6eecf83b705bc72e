# For each block of the study file, what each key means and an example of its value. `dxreport schema` prints them.
Description:
  dxreport: [The version of the study file's format, 1]
  kind: ["With review, each population is a study. Pooling a file's named studies implies it", review]
  title: [The report's title, Accuracy of a rapid test]
  authors: [Printed under the title, [The study group]]
  date: [Printed as typed, March 2026]
  condition: ["What the tests are meant to find, as it reads in a sentence", streptococcal pharyngitis]
  reference_standard: [What decided who has the condition, throat culture]
  comparator: ["In place of reference_standard, when the yardstick is just another test", the laboratory assay]
  reference_accuracy: ["The reference standard's own accuracy, to correct for", {sensitivity: 85%, specificity: 90%}]
  latent: ["A latent-class model, in place of a reference standard", {tests: [stool, serology, antigen]}]
  subjects: ["The word for those tested: the plural, or the singular and the plural", [lesion, lesions]]
  primary: [The result that the report leads with, {test: rapid, population: clinic}]
  tests: ["Each test's name and description, by its id", {rapid: {name: Rapid test}}]
  populations: ["Each population's name and design, by its id", {clinic: {name: Clinic, design: cohort}}]
  labels:
    - How each column of the data, and its values, are printed. A text alone is the column's name
    - {hiv: {name: HIV status, values: {"0": HIV negative, "1": HIV positive}}}
  independent: [Says that rows which look as if they shared people do not, true]
  quality: ["A review's columns of judgements, where they are not those of QUADAS-2", [Participants, Analysis]]
  paired:
    - Joint counts of two tests on the same people
    - - tests: [A, B]
        cases: {both: 70, first_only: 12, second_only: 6, neither: 12}
        noncases: {both: 8, first_only: 14, second_only: 10, neither: 168}
  combinations: [Tests used in series or in parallel, [{name: two-step, tests: [screen, confirm], rule: series}]]
  surveys: [Shares of positive results to correct for a test's errors, [{name: Spring, positive: 51, tested: 509}]]
  comparisons:
    - The comparisons that the study sets out to make, which page one then gives
    - [{test: rapid, versus_test: elisa, margin: {sensitivity: 10%}}]
  values:
    - "Names for results, to use in your own text as {{se}}. A text alone is the measure"
    - {se: {measure: sensitivity, test: rapid}}
  criteria: [Targets for ruling the condition in and out, {rule_out: {npv: 99%}}]
  analysis: [Settings of the statistics, {prevalences: [1%, 10%]}]
  sample_size: [What the study was planned to show, {sensitivity: 80%, margin: 7%}]
  flow: ["The numbers of the flow diagram, by population", {clinic: {eligible: 210, not_tested: {No sample: 10}}}]
  stard: ["Answers to the STARD checklist, by item", {"5": Prospective.}]
  report: [What the report shows and how, {prefix: S}]
StudyFile:
  tables: ["Tables of counts, or the file that holds them", [{test: rapid, tp: 45, fp: 8, fn: 5, tn: 142}]]
  participants:
    - A data file with one row for each person
    - {file: people.csv, reference: {column: culture, positive: pos}, tests: {rapid: {positive: pos}}}
ColumnLabels:
  name: [The column's name in the report, HIV status]
  values: [The words for each value, {"0": HIV negative, "1": HIV positive}]
Named:
  name: [The name in tables and figures, United States]
  phrase: [The name as it reads inside a sentence, the USA]
  description: [A sentence or two for the report, Adults with a sore throat.]
Population:
  design: ["How people were sampled; a cohort is assumed, with a caution", case-control]
  prevalence: ["The prevalence in the population of use, for a case-control design", 2%]
  verified_on: ["The tests whose results decided who was verified, in two stages", [rapid]]
  within: [The population of which this is a subgroup, everyone]
  by: [The variable that divides that population, sex]
  among: ["Where only the cases, or the non-cases, are divided", cases]
  planned: [Whether this division was planned in advance, true]
TableRow:
  test: [The test's id, rapid]
  population: [The population's id, clinic]
  design: ["How the population was sampled, if it is not declared", cohort]
  tp: ["True positives: positive, with the condition", 45]
  fp: ["False positives: positive, without the condition", 8]
  fn: ["False negatives: negative, with the condition", 5]
  tn: ["True negatives: negative, without the condition", 142]
  indeterminate_cases: ["Neither positive nor negative, with the condition", 2]
  indeterminate_noncases: ["Neither positive nor negative, without the condition", 6]
  screened_positive: ["In two stages, all who tested positive, verified or not", 110]
  screened_negative: ["In two stages, all who tested negative, verified or not", 890]
  sensitivity: ["A published sensitivity, in place of counts", 95%]
  specificity: ["A published specificity, in place of counts", 90%]
  prevalence: ["The share with the condition, beside published rates", 2%]
  positivity: ["The share who tested positive, beside published rates", 5.1%]
  ppv: [A published positive predictive value, 7.6%]
  npv: [A published negative predictive value, 99.8%]
  cnpv: ["The risk after a negative result, which is 1 − NPV", 0.17%]
  n: [The number of people behind published rates, 4000]
  cases: [The number of them with the condition, 50]
  noncases: [The number of them without it, 150]
  cutoff: [The cut-off as published; pooling over different ones is cautioned, 10 mg/L]
  positive_from: [The first of the categories that counts as positive, doubtful]
  categories:
    - A graded result, the least suspicious first
    - [{name: normal, cases: 5, noncases: 120}, {name: doubtful, cases: 45, noncases: 30}]
  reported: ["What the manuscript says, to be checked against the counts", {sensitivity: 90.0%}]
Category:
  name: [The grade, doubtful]
  cases: [The number with this grade and the condition, 15]
  noncases: [The number with this grade and without the condition, 25]
Paired:
  tests: ["The ids of the two tests, first and second", [A, B]]
  population: [The population's id, clinic]
  cases: [Those with the condition, {both: 70, first_only: 12, second_only: 6, neither: 12}]
  noncases: [Those without it, {both: 8, first_only: 14, second_only: 10, neither: 168}]
JointCounts:
  both: [Positive on both tests, 70]
  first_only: [Positive on the first test only, 12]
  second_only: [Positive on the second test only, 6]
  neither: [Negative on both tests, 12]
Combination:
  name: ["The combination's id, by which it becomes a test", two-step]
  tests: [The ids of its tests, [screen, confirm]]
  rule: ["In series all must be positive, and in parallel one", series]
Survey:
  name: [The survey's name in the report, Spring survey]
  test: [The test that was used, confirm]
  population: [The population in which that test's accuracy was measured, town]
  positive: [The number who tested positive, 51]
  tested: [The number tested, 509]
  positivity: ["The share positive, in place of those numbers", 10%]
Criteria:
  rule_in: [What a positive result must achieve, {ppv: 50%}]
  rule_out: [What a negative result must achieve, {npv: 99.5%}]
PairOfSides:
  test: [The id of the test, rapid]
  population: [The id of the population or the subgroup, clinic]
  versus_test: [The id of the test that it is compared with, elisa]
  versus_population: [The id of the population or the subgroup that it is compared with, ward]
Question:
  measures: ["What is compared. Predictive values are compared as ratios, and the others as differences", [sensitivity, roc_auc]]
  margin: ["How much worse the first side may be and still be non-inferior: one number, or one for each measure", {sensitivity: 10%}]
ValueKey:
  measure: [The measure as results.csv names it, sensitivity_difference]
  at_prevalence: [The prevalence to which the result is projected, 5%]
  level: [The level as results.csv gives it. Otherwise the row that the report prints is taken, worst-case]
Criterion:
  test: [The one test to judge; otherwise all, confirm]
  ppv: [The least positive predictive value, 1 in 2]
  npv: [The least negative predictive value, 99.5%]
  sensitivity: [The least sensitivity, 90%]
  specificity: [The least specificity, 70%]
  lr_positive: [The least positive likelihood ratio, 10]
  lr_negative: [The greatest negative likelihood ratio, 0.1]
Analysis:
  confidence: [The two-sided level of every interval, 90%]
  interval: [The interval of a proportion; exact is Clopper and Pearson's, wilson]
  widen: ["Whether intervals are widened where the counts are small; false gives the published method everywhere", false]
  false_negative_weight: ["Kraemer's w: 1 when only missed cases matter, 0 when only false alarms do", 0.8]
  prevalences: [Prevalences to which each test is projected, [1%, 10%]]
  thresholds: ["Risks at which one would act, for net benefit", [5%, 20%]]
  baseline: ["With over four populations, the one with which each is compared", clinic]
  pool: [Pools each test that has four or more populations, true]
  pool_by: [Columns of the file of tables; each label gets a pooled result, [setting]]
  seed: [The seed of every random draw, 1]
Losses:
  not_tested: ["Eligible people who did not have the test, by reason", {No sample: 4}]
  not_verified: ["Tested people who did not have the reference standard, by reason", {Lost to follow-up: 6}]
Flow:
  potentially_eligible: [The number who were considered, 240]
  excluded: ["Those of them who were not eligible, by reason", {Declined: 22, Already treated: 8}]
  eligible: [The number eligible; needed unless the population is in a participant file, 210]
  tests: [For a test whose losses differ from the population's, {rapid: {not_tested: {Kit failed: 3}}}]
StardAnswer:
  text: [The answer, "Prospective, with consecutive enrolment."]
  location: [Where the manuscript answers it, "Methods, p. 4"]
  not_applicable: [Why the item does not apply, Both tests ran on stored samples.]
NamedFile:
  file: [The path from the study file's folder, data.xlsx]
  sheet: [The sheet of a workbook, Results]
  decimal: ["The decimal mark, where the file leaves it in doubt", comma]
  encoding: [The code page of a text file that is not Unicode, cp1250]
DataFile:
  ignore: [Columns that are rightly unread, [notes]]
  exclude: ["Rows to leave out, applied in order", [{column: age, if: "< 18", reason: Under 18}]]
Exclusion:
  column: [The column to look at, age]
  is: [Excludes rows with one of these labels, [withdrawn]]
  is_not: ["Excludes rows with none of these labels, blanks too", [given]]
  if: [Excludes rows whose number meets this rule, "< 18"]
  missing: ["With true, excludes rows that have no value; with false, those that have one", true]
  reason: [As the flow diagram prints it, Under 18]
TablesFile:
  columns: ["For each role, the header or the position of its column", {tp: True pos}]
  skip_incomplete: ["Leaves out rows with missing counts, and lists them", true]
  rename: ["For each label as it is typed, the one to use", {ElISA: ELISA}]
  positive_from: [The first positive category of a graded result, high]
Stack:
  column: [A new column that holds the name of each row's file, cohort]
  files: ["Each file by its name, as a path or as a block with `file`", {Discovery: discovery.csv, Validation: {file: sites.xlsx, sheet: B}}]
Spread:
  by: ["The column that says which specimen, kit or visit a row is", specimen]
  columns: ["The columns to copy for each label, as in swab result", [result, ct]]
  within: ["Keeps a row for each of these within a person, such as each visit", [visit]]
  exclude: [Rows to drop before spreading, [{column: run, is: repeat, reason: Repeat run}]]
Join:
  id: ["This file's column of identifiers, if its header is not that of the main file", patient]
  match: ["What to match on in place of the id: headers, the main file's headers with this file's, or the word position", [plate, well]]
  prefix: [Put before each of this file's headers, lab]
  spread: [Turns this file's row for each specimen into a row for each person, {by: specimen, columns: [result]}]
  repeats: ["With merge, the rows with one id are parts of one record", merge]
  unmatched: ["With ignore, rows that match nobody in the study bring no warning", ignore]
  exclude: [Rows of this file to drop before it is joined, [{column: run, is: repeat, reason: Repeat run}]]
Derivation:
  sum: ["The sum of these columns, which is missing if any is", [q1, q2]]
  mean: ["The mean of these columns, which is missing if any is", [left, right]]
  difference: [The first column minus the second, [after, before]]
  ratio: [The first column over the second, [albumin, creatinine]]
  highest: [The highest of those of these columns that have a value, [left, right]]
  lowest: [The lowest of those of these columns that have a value, [left, right]]
  days: [The calendar days from the first date to the second, [onset, sampled]]
Participants:
  stack: ["In place of file, several files with the same columns", {column: cohort, files: {First: a.csv, Second: b.csv}}]
  spread: [Turns a row for each specimen into a row for each person, {by: specimen, columns: [result]}]
  join: [Files that add columns to the same people, [{file: laboratory.csv, id: patient}]]
  derive: ["New columns, by their names", {phq2: {sum: [q1, q2]}}]
  dates: [How to read a date such as 03/04/2021, day-first]
  id: [The column that identifies a person; a repeat is an error, record]
  repeats: ["The rows with one id are parts of one record, or that person's several units", cluster]
  count: [The column that says how many people a row stands for, people]
  missing: ["What stands for a missing value, in every column", [-999, not done]]
  reference: [Who has the condition, {column: culture, positive: pos}]
  population: ["A column whose labels are separate populations, with no overall result", site]
  tests: ["The index tests, by id", {crp: {positive_if: ">= 10", unit: mg/L}}]
  agreement: [Readings to compare with each other, [{columns: [first, second], scale: continuous}]]
  subgroups: ["Columns that divide the participants, beside the whole", {age: {breaks: [40, 65]}}]
  characteristics: [Columns for the baseline table, [age, sex]]
Labelled:
  positive: [The labels of a positive result, [pos]]
  negative: ["The labels of a negative result; in a score, cells that are no measurement", [Undetermined]]
  indeterminate: [The labels of a result that is neither, [invalid]]
  blank: [What an empty cell means; missing unless given, negative]
Judged:
  column: ["The column's header or position; for a test, its id unless given", hs-TnT]
  positive_if: ["The cut-off of a score: a number, a titre or a percentage", ">= 14"]
  unit: [Printed with the score's cut-offs, ng/L]
Reference:
  any_of: ["Positive if one part is, and negative if all are", [{column: a, positive: pos}, {column: b, positive: pos}]]
  all_of: ["Positive if all parts are, and negative if one is", [{column: a, positive: pos}, {column: b, positive: pos}]]
ParticipantTest:
  direction: ["Which end of a score is suspicious; with no positive_if, a cut-off is found", lower]
  smooth: [Adds a fitted ROC curve, binormal]
  risk: ["The score is a predicted risk, and positive at each threshold", true]
  at_specificity: ["Gives the best sensitivity there, and the partial area", [90%]]
  at_sensitivity: ["Gives the best specificity there, and the partial area", [95%]]
  cutoffs: [The rows of the table of cut-offs, [5, 10, 15]]
  order: ["The grades of a graded result, the least suspicious first", [neg, trace, 1+]]
  positive_from: [The first of those grades that is positive, 1+]
  reference: [In place of the one that the other tests have, {column: interview, positive: anxious}]
  condition: [What its own reference finds, anxiety]
Agreement:
  columns: [Readings of the same thing, [first, second]]
  scale: [The kind of reading, continuous]
  order: ["The grades of an ordinal scale, the lowest first", [mild, moderate, severe]]
  positive: [The positive label of a binary scale, pos]
Subgroup:
  column: ["The column, if not the key", age at entry]
  name: [The variable's name in the report, Age]
  unit: [Printed with its bands, years]
  breaks: ["Where each band of a number starts, but the first", [40, 65]]
  closed: ["With upper, each band holds its upper end and not its lower", upper]
  cross: ["Two variables or columns, with a part for each pair of their labels", [hiv, smear]]
  groups: ["For each part, the labels that it holds", {positive: [1+, 2+], negative: [neg]}]
  among: ["Where only the cases, or the non-cases, are divided", cases]
  planned: [Whether this analysis was planned in advance, true]
Characteristic:
  column: [The column to describe, age]
  name: [Its name in the table, Age]
  unit: [Printed after its name, years]
  summary: ["Unless given, the median of a number and the count of each label", mean]
ReferenceAccuracy:
  sensitivity: ["The reference standard's sensitivity, taken as exact", 85%]
  specificity: ["The reference standard's specificity, taken as exact", 90%]
Latent:
  tests: ["All those under participants, which is also the default", [stool, serology]]
  priors: [Priors by test; flat unless given, {stool: {specificity: {between: [90%, 99%]}}}]
  prevalences: [Priors by population; flat unless given, {All: {between: [10%, 60%]}}]
  dependent: [Pairs of tests that err together, [[serology, antigen]]]
Priors:
  sensitivity: [What is believed of the test's sensitivity, {beta: [14, 4]}]
  specificity: [What is believed of the test's specificity, {between: [90%, 99%]}]
Prior:
  beta: [The two parameters of a beta distribution, [14, 4]]
  between: [The range that holds it with 95% probability, [80%, 95%]]
SampleSize:
  sensitivity: [The sensitivity that is expected, 90%]
  specificity: [The specificity that is expected, 95%]
  margin: [Half the width of the interval that is wanted, 5%]
  at_least: ["Or else, what the lower limit should exceed", 80%]
  power: [The chance that the lower limit exceeds at_least, 90%]
  prevalence: [The prevalence that is expected; gives the number to enrol, 10%]
Primary:
  test: [The test's id, rapid]
  population: [The id of a population or a subgroup, clinic]
ReportOptions:
  detail: ["With full, the PDF and the Word file have the appendix too", full]
  measures: [The columns of the main table and of the table of subgroups, [sensitivity, specificity, ppv, npv]]
  decimals: ["The decimals of percentages, 0 to 4", 0]
  omit: [Tables and figures to leave out; dxreport check lists their ids, [icon-array]]
  text: ["The authors' own paragraphs, by section", {summary: Sampling took place in spring.}]
  replace:
    - The authors' text in place of the generated prose of a section, or of a paragraph of page one. An empty text removes it
    - {summary.result: "The test found {{se.full}} of cases.", risk: ""}
  captions: ["The authors' own captions, by the id of the table or figure", {main-results: Accuracy of both tests.}]
  mrs: ["With false, mean risk stratification is left to the appendix and the files of results", false]
  characteristics_by: [What the columns of the baseline table are, population]
  prefix: ["Put before the numbers of tables and figures, as in Table S1", S]
  paper: [The paper size, letter]
  sections: [The sections to give; otherwise all that the study has data for, [summary, accuracy, methods]]
