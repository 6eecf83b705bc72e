# China: counts from the example in the US National Cancer Institute's biomarker tool.
# USA: rates from Katki and Schiffman 2016, Table 1, which prints no counts.
# The STARD answers restate that paper. The items on which it is silent are left open.
title: Accuracy of cervical screening tests in China and the USA
subjects: women
condition: cervical precancer or cancer
tests:
  HPV: {name: HPV test, phrase: HPV testing, description: A test for human papillomavirus DNA}
  Pap: {name: Pap smear, phrase: the Pap smear, description: Cervical cytology}
  VIA: {description: Visual inspection with acetic acid}
  Cotest: {name: Cotesting, phrase: cotesting, description: HPV test and Pap smear together}
populations:
  China: {design: cohort, description: "30,371 women who had not been screened before"}
  KPNC:
    name: USA
    phrase: the USA
    design: cohort
    description: Women screened since 2003 at Kaiser Permanente Northern California
tables:
  - {test: HPV, population: China, tp: 471, fp: 4680, fn: 13, tn: 25207}
  - {test: Pap, population: China, tp: 466, fp: 4484, fn: 25, tn: 25396}
  - {test: VIA, population: China, tp: 270, fp: 2967, fn: 225, tn: 26909}
  - {test: Cotest, population: KPNC, positivity: 7.5%, ppv: 5.4%, cnpv: 0.16%}
  - {test: HPV, population: KPNC, positivity: 5.1%, ppv: 7.6%, cnpv: 0.17%}
  - {test: Pap, population: KPNC, positivity: 3.8%, ppv: 4.7%, cnpv: 0.36%}
analysis:
  prevalences: [5%, 0.1%]
report:
  detail: full
stard:
  3:
    text: The tests are meant for population screening. HPV testing is replacing cytology, and VIA is a low-cost choice.
    location: Katki and Schiffman 2016, Background for Examples
  4:
    text: To compare how far screening tests stratify risk in an unscreened and a screened population.
    location: Katki and Schiffman 2016, Introduction
  27:
    text: AUC cannot rank tests across populations that differ in prevalence. MRS can.
    location: Katki and Schiffman 2016, Introduction
