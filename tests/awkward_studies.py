"""This module makes up a dozen studies that are as untidy as real papers.

Each function in `STUDIES` takes a random generator, and returns the study's data and the text of
its study file. The generator is seeded by the function's name, so a new name means new data.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

import dxreport


def results(random, ill, sensitivity, specificity, labels=("pos", "neg")):
    """Draw each person's result on a binary test, as the first label if it is positive."""
    is_positive = random.random(len(ill)) < np.where(ill, sensitivity, 1 - specificity)
    return np.where(is_positive, *labels).astype(object)


def review_rows(random, studies, variants):
    """Draw the rows of a review, with one or more for each study.

    `variants` takes a study's number and returns a pair for each of its rows: the row's own cells,
    and its shift in the logits of sensitivity and specificity.
    """
    rows = []
    for number in range(studies):
        name = f"Made-up {chr(ord('A') + number)} {2001 + number}"
        cases = random.integers(15, 120)
        noncases = random.integers(60, 400)
        logits = random.normal([1.4, 1.8], 0.5)
        for cells, shift in variants(number):
            tp, tn = random.binomial([cases, noncases], 1 / (1 + np.exp(-logits - shift)))
            counts = {"TP": tp, "FP": noncases - tn, "FN": cases - tp, "TN": tn}
            rows.append({"study": name} | cells | counts)
    return rows


def cohorts(random):
    """Make up three cohorts, of which one never had the antigen test."""
    cohort = np.repeat(["derivation", "hospital_2021", "community"], [240, 130, 410])
    prevalence = np.select([cohort == "derivation", cohort == "community"], [0.3, 0.06], 0.5)
    ill = random.random(len(cohort)) < prevalence
    data = {
        "cohort": cohort,
        "culture": ill.astype(int),
        "cxr_ai": (random.normal(35, 15, len(ill)) + 26 * ill).round(),
        "lam_ag": np.where(cohort == "hospital_2021", "", results(random, ill, 0.55, 0.97)),
        "symptoms": results(random, ill, 0.8, 0.45, ("yes", "no")),
    }
    study = """
title: Made-up accuracy of three triage tests
condition: pulmonary tuberculosis
reference_standard: Liquid culture of two sputum samples
primary: {test: cxr_ai, population: community}
populations: {derivation: {design: cohort}, hospital_2021: {design: cohort}, \
community: {design: cohort}}
participants:
  file: data.csv
  population: cohort
  reference: {column: culture, positive: 1}
  tests: {cxr_ai: {positive_if: ">= 50", at_sensitivity: [90%]}, lam_ag: {positive: pos}, \
symptoms: {positive: "yes"}}
criteria: {rule_out: {sensitivity: 90%, specificity: 70%}}
"""
    return data, study


def coded(random):
    """Make up a study with columns of 0 and 1, some labelled and some not."""
    size = 784
    ill = random.random(size) < 0.24
    data = {
        "ogtt": ill.astype(int),
        "hba1c": (random.normal(5.5, 0.4, size) + 0.7 * ill).round(1),
        "sex": random.integers(2, size=size),
        "dm_family": random.integers(2, size=size),
        "bmi": random.normal(27, 4, size).round(1),
        "fpg": results(random, ill, 0.6, 0.93, (1, 0)),
    }
    study = """
title: Made-up accuracy of HbA1c
condition: diabetes or IFG
populations: {All: {design: cohort}}
tests: {hba1c: HbA1c, fpg: Fasting glucose}
participants:
  file: data.csv
  reference: {column: ogtt, positive: 1}
  tests: {hba1c: {direction: higher, unit: "%"}, fpg: {positive: 1}}
  subgroups: {sex: {planned: true}, dm_family: {planned: true}, bmi: {breaks: [25, 30], name: BMI}}
  characteristics: [sex, dm_family, bmi]
labels: {sex: {name: Sex, values: {0: women, 1: men}}}
analysis: {thresholds: [10%, 20%], prevalences: [5%]}
"""
    return data, study


def six_references(random):
    """Make up one set of tracings that is read for six findings, each with its own reference."""
    rates = {"1dAVb": 0.034, "RBBB": 0.041, "LBBB": 0.036, "SB": 0.019, "AF": 0.016, "ST": 0.044}
    data = {}
    tests = {}
    for name, rate in rates.items():
        ill = random.random(827) < rate
        data[f"true_{name}"] = ill.astype(int)
        data[f"net_{name}"] = results(random, ill, 0.93, 0.997, (1, 0))
        tests[f"net_{name}"] = {
            "positive": 1,
            "condition": name,
            "reference": {"column": f"true_{name}", "positive": 1},
        }
    study = {
        "title": "Made-up accuracy of a network",
        "subjects": ["ECG", "ECGs"],
        "participants": {"file": "data.csv", "tests": tests},
    }
    return data, yaml.safe_dump(study, sort_keys=False)


def herds(random):
    """Make up twenty herds with three tests and no reference standard."""
    herd_numbers = random.permutation(20) + 1
    herd = np.repeat(herd_numbers, random.integers(25, 70, 20))
    ill = random.random(len(herd)) < random.beta(2, 5, 21)[herd]  # Each herd has its prevalence.
    data = {
        "herd": herd,
        "elisa": results(random, ill, 0.6, 0.97),
        "culture": results(random, ill, 0.55, 0.995),
        "pcr": results(random, ill, 0.8, 0.96),
    }
    study = """
title: Made-up accuracy of three tests in dairy herds
condition: paratuberculosis
subjects: [cow, cows]
tests: {elisa: ELISA, culture: Faecal culture, pcr: PCR}
participants:
  file: data.csv
  population: herd
  tests: {elisa: {positive: pos}, culture: {positive: pos}, pcr: {positive: pos}}
latent: {tests: [elisa, culture, pcr]}
"""
    return data, study


def cutoffs(random):
    """Make up a review with several cut-offs in most studies."""
    shifts = {1000: (-1, 1), 125: (1, -1), 400: (0, 0)}

    def variants(number):
        """Return a row for each cut-off, except that one study in seven leaves each out."""
        reported = [cutoff for cutoff in shifts if (number + cutoff) % 7 != 0]
        return [({"cutoff": cutoff}, shifts[cutoff]) for cutoff in reported]

    study = """
title: Made-up review of NT-proBNP
kind: review
condition: heart failure
tests: {bnp: NT-proBNP}
tables: data.csv
analysis: {pool: true, pool_by: [cutoff]}
"""
    return review_rows(random, 11, variants), study


def two_assays(random):
    """Make up a review of two tests.

    It has ratings of quality, a coded covariate, an exclusion and a paper with two cohorts.
    """

    def variants(number):
        """Return a row for the ELISA and, in two studies of three, one for the strip."""
        cells = {"Test_type": number % 2}
        cells["language"] = "other" if number == 3 else "English"
        for domain in ("PS", "IT", "RS", "FT"):
            cells[f"rob_{domain}"] = random.choice([1, 1, 1, 1, 1, 1, 2, 3])
        tests = [({"test": "ELISA"} | cells, (0.5, -0.4))]
        if number % 3 != 0:
            tests.append(({"test": "Strip"} | cells, (-0.3, 0.6)))
        return tests

    rows = review_rows(random, 14, variants)
    rows.append(rows[0] | {"study": rows[0]["study"] + " (children)", "TP": 21, "FN": 6, "TN": 75})
    rows[0]["study"] += " (adults)"
    study = """
title: Made-up review of two assays
condition: leptospirosis
tables: {file: data.csv, exclude: [{column: language, is: other, reason: not in English}]}
labels: {Test_type: {name: Antigen, values: {0: whole cell, 1: recombinant}}}
analysis: {pool: true, pool_by: [Test_type]}
criteria: {rule_in: {specificity: 75%}}
"""
    return rows, study


def lesions(random):
    """Make up lesions within patients, of whom many had no biopsy."""
    patients = 90
    patient = np.repeat(np.arange(patients), random.integers(1, 6, patients))
    ill = random.random(len(patient)) < random.beta(2, 3, patients)[patient]
    histology = np.where(ill, "malignant", "benign")
    suspicion = random.normal(2.4, 0.9, len(ill)) + 1.5 * ill
    data = {
        "patient": patient,
        "histology": np.where(patient % 4 == 0, "", histology),
        "pirads": suspicion.round().clip(1, 5).astype(int),
        "pet": results(random, ill, 0.9, 0.8),
        "zone": random.choice(["PZ", "TZ"], len(ill)),
        "age": random.integers(50, 80, patients)[patient],
    }
    study = """
title: Made-up accuracy of PET and MRI
condition: prostate cancer
subjects: [lesion, lesions]
populations: {All: {design: cohort}}
tests: {pet: PSMA PET, pirads: MRI}
participants:
  file: data.csv
  id: patient
  repeats: cluster
  reference: {column: histology, positive: malignant}
  tests: {pet: {positive: pos}, pirads: {order: [1, 2, 3, 4, 5], positive_from: 4}}
  subgroups: [zone]
  characteristics: [age, zone]
combinations: [{name: Either, tests: [pet, pirads], rule: parallel}]
sample_size: {sensitivity: 85%, margin: 8%}
"""
    return data, study


def screening(random):
    """Make up a two-stage study with indeterminate results, in which every positive is verified."""
    size = 1900
    ill = random.random(size) < 0.08
    is_invalid = random.random(size) < 0.02
    screen = np.where(is_invalid, "invalid", results(random, ill, 0.85, 0.88))
    is_verified = (screen != "neg") | (random.random(size) < 0.25)
    diagnosis = np.where(ill, "yes", "no")
    data = {
        "interview": np.where(is_verified, diagnosis, ""),
        "epds": screen,
        "parity": random.integers(3, size=size),
        "consent": random.choice(["y"] * 30 + ["n"], size),
    }
    study = """
title: Made-up accuracy of a questionnaire
condition: major depression
subjects: women
populations: {All: {design: two-stage}}
tests: {epds: EPDS}
participants:
  file: data.csv
  exclude: [{column: consent, is: n, reason: No consent}]
  reference: {column: interview, positive: "yes"}
  tests: {epds: {positive: pos, negative: neg, indeterminate: invalid}}
  characteristics: [parity]
sample_size: {sensitivity: 85%, margin: 5%, prevalence: 10%}
"""
    return data, study


def subgroup_first(random):
    """Make up a study whose primary result is in a subgroup, with the intervals as published."""
    size = 330
    ill = random.random(size) < 0.3
    hiv = random.choice(["negative", "positive"], size, p=[0.75, 0.25])
    lam_sensitivity = np.where(hiv == "positive", 0.7, 0.2)
    data = {
        "tb": ill.astype(int),
        "HIV": hiv,
        "crp": np.exp(random.normal(1.5, 1, size) + 1.6 * ill).round(1),
        "lam": results(random, ill, lam_sensitivity, 0.99),
    }
    study = """
title: Made-up accuracy of two tests in people with HIV
condition: tuberculosis
primary: {test: lam, population: "HIV: positive"}
populations: {All: {design: cohort}}
tests: {lam: Urine LAM, crp: CRP}
participants:
  file: data.csv
  reference: {column: tb, positive: 1}
  tests: {crp: {positive_if: ">= 10", unit: mg/L}, lam: {positive: pos}}
  subgroups: {HIV: {planned: true}}
criteria: {rule_in: {ppv: 80%}, rule_out: {npv: 95%}}
analysis: {widen: false}
"""
    return data, study


def many_kits(random):
    """Make up fourteen kits on one panel of cases and controls. Some have no false positives."""
    cases = 79
    controls = 108
    rows = []
    for number in range(14):
        name = f"Kit {chr(ord('A') + number)}"
        sensitivity = random.uniform(0.15, 0.95)
        specificity = random.choice([1, 0.99, 0.9])
        tp, tn = random.binomial([cases, controls], [sensitivity, specificity])
        rows.append({"test": name, "tp": tp, "fp": controls - tn, "fn": cases - tp, "tn": tn})
    study = """
title: Made-up accuracy of fourteen kits
condition: SARS-CoV-2 infection
subjects: [serum, sera]
primary: Kit F
populations: {All: {design: case-control}}
tables: data.csv
analysis: {prevalences: [1%, 10%]}
"""
    return rows, study


def many_sites(random):
    """Make up one test at sixteen sites, one of which had no cases, and another at four of them."""
    rows = []
    for number in range(16):
        cases = random.integers(8, 60)
        if number == 5:
            cases = 0
        noncases = random.integers(80, 600)
        tests = ["RDT", "Microscopy"] if number < 4 else ["RDT"]
        for test in tests:
            accuracy = random.beta([17, 60], [3, 2])  # sensitivity and specificity
            tp, tn = random.binomial([cases, noncases], accuracy)
            counts = {"tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn}
            rows.append({"test": test, "population": f"Site {number + 1}"} | counts)
    study = """
title: Made-up accuracy at sixteen sites
condition: malaria
tables: data.csv
sample_size: {sensitivity: 85%, margin: 4%}
"""
    return rows, study


def readers(random):
    """Make up a study with a comparator in place of a reference, three readers and two meters."""
    size = 160
    truth = random.normal(size=size)
    data = {}
    for reader in (1, 2, 3):
        impression = truth + random.normal(0, 0.5, size)
        data[f"reader_{reader}"] = np.digitize(impression, [-0.5, 0.5])
    for meter in ("lab", "poc"):
        data[f"hb_{meter}"] = (11 + 2 * truth + random.normal(0, 0.4, size)).round(1)
    ill = truth > 0.4
    data["old_kit"] = results(random, ill, 0.95, 0.95)
    data["new_kit"] = results(random, ill, 0.9, 0.95)
    study = """
title: Made-up agreement of a new kit
comparator: the old kit
tests: {new_kit: New kit}
labels:
  hb_lab: Laboratory Hb
  hb_poc: Bedside Hb
  reader_1: {values: {0: none, 1: mild, 2: severe}}
participants:
  file: data.csv
  reference: {column: old_kit, positive: pos}
  tests: {new_kit: {positive: pos}}
  agreement:
    - {columns: [hb_poc, hb_lab], scale: continuous}
    - {columns: [reader_1, reader_2, reader_3], scale: ordinal}
"""
    return data, study


STUDIES = [
    cohorts,
    coded,
    six_references,
    herds,
    cutoffs,
    two_assays,
    lesions,
    screening,
    subgroup_first,
    many_kits,
    many_sites,
    readers,
]


def written(make, folder):
    """Write one of `STUDIES` and its data into a folder, and return the path of its study file."""
    seed = list(make.__name__.encode())
    data, study = make(np.random.default_rng(seed))
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(data).to_csv(folder / "data.csv", index=False)
    (folder / "study.yaml").write_text(study, encoding="utf-8")
    return folder / "study.yaml"


@cache
def analysed(name):
    """Return the results of the study with this name, analysed once for all the tests."""
    make = globals()[name]
    with TemporaryDirectory() as folder:
        return dxreport.analyse(written(make, Path(folder)))
