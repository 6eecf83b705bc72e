"""A dozen made-up studies that are as untidy as real papers. Each gives its study file and its data."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

import dxreport


def results(random, ill, sensitivity, specificity, labels=("pos", "neg")):
    is_positive = random.random(len(ill)) < np.where(ill, sensitivity, 1 - specificity)
    return np.where(is_positive, *labels).astype(object)


def cohorts(random):
    """Three cohorts, of which one never had the antigen test."""
    cohort = np.repeat(["derivation", "hospital_2021", "community"], [240, 130, 410])
    ill = random.random(len(cohort)) < np.select(
        [cohort == "derivation", cohort == "community"], [0.3, 0.06], 0.5
    )
    data = {
        "cohort": cohort,
        "culture": ill.astype(int),
        "cxr_ai": (random.normal(35, 15, len(ill)) + 26 * ill).round(),
    }
    data["lam_ag"] = np.where(cohort == "hospital_2021", "", results(random, ill, 0.55, 0.97))
    data["symptoms"] = results(random, ill, 0.8, 0.45, ("yes", "no"))
    return (
        data,
        """
title: Made-up accuracy of three triage tests
condition: pulmonary tuberculosis
reference_standard: Liquid culture of two sputum samples
primary: {test: cxr_ai, population: community}
populations: {derivation: {design: cohort}, hospital_2021: {design: cohort}, community: {design: cohort}}
participants:
  file: data.csv
  population: cohort
  reference: {column: culture, positive: 1}
  tests: {cxr_ai: {positive_if: ">= 50", at_sensitivity: [90%]}, lam_ag: {positive: pos}, symptoms: {positive: "yes"}}
criteria: {rule_out: {sensitivity: 90%, specificity: 70%}}
""",
    )


def coded(random):
    """Columns of 0 and 1, some labelled and some not."""
    ill = random.random(784) < 0.24
    data = {"ogtt": ill.astype(int), "hba1c": (random.normal(5.5, 0.4, 784) + 0.7 * ill).round(1)}
    data |= {"sex": random.integers(2, size=784), "dm_family": random.integers(2, size=784)}
    data |= {
        "bmi": random.normal(27, 4, 784).round(1),
        "fpg": results(random, ill, 0.6, 0.93, (1, 0)),
    }
    return (
        data,
        """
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
""",
    )


def six_references(random):
    """One set of tracings, read for six findings."""
    rates = {"1dAVb": 0.034, "RBBB": 0.041, "LBBB": 0.036, "SB": 0.019, "AF": 0.016, "ST": 0.044}
    data, tests = {}, {}
    for name, rate in rates.items():
        ill = random.random(827) < rate
        data |= {
            f"true_{name}": ill.astype(int),
            f"net_{name}": results(random, ill, 0.93, 0.997, (1, 0)),
        }
        tests[f"net_{name}"] = {
            "positive": 1,
            "condition": name,
            "reference": {"column": f"true_{name}", "positive": 1},
        }
    study = {"title": "Made-up accuracy of a network", "subjects": ["ECG", "ECGs"]}
    return data, yaml.safe_dump(
        study | {"participants": {"file": "data.csv", "tests": tests}}, sort_keys=False
    )


def herds(random):
    """Twenty herds and no reference standard."""
    herd = np.repeat(random.permutation(20) + 1, random.integers(25, 70, 20))
    ill = random.random(len(herd)) < random.beta(2, 5, 21)[herd]
    data = {
        "herd": herd,
        "elisa": results(random, ill, 0.6, 0.97),
        "culture": results(random, ill, 0.55, 0.995),
    }
    return (
        data | {"pcr": results(random, ill, 0.8, 0.96)},
        """
title: Made-up accuracy of three tests in dairy herds
condition: paratuberculosis
subjects: [cow, cows]
tests: {elisa: ELISA, culture: Faecal culture, pcr: PCR}
participants:
  file: data.csv
  population: herd
  tests: {elisa: {positive: pos}, culture: {positive: pos}, pcr: {positive: pos}}
latent: {tests: [elisa, culture, pcr]}
""",
    )


def review_rows(random, studies, variants):
    """`variants` gives each row of a study its own cells, and its shift in the two logits."""
    rows = []
    for number in range(studies):
        cases, noncases = random.integers(15, 120), random.integers(60, 400)
        logits = random.normal([1.4, 1.8], 0.5)
        for cells, shift in variants(number):
            tp, tn = random.binomial([cases, noncases], 1 / (1 + np.exp(-logits - shift)))
            counts = {"TP": tp, "FP": noncases - tn, "FN": cases - tp, "TN": tn}
            rows.append({"study": f"Made-up {chr(65 + number)} {2001 + number}"} | cells | counts)
    return rows


def cutoffs(random):
    """A review with several cut-offs in most studies."""
    shifts = {1000: (-1, 1), 125: (1, -1), 400: (0, 0)}

    def variants(number):
        return [({"cutoff": at}, shift) for at, shift in shifts.items() if (number + at) % 7]

    return (
        review_rows(random, 11, variants),
        """
title: Made-up review of NT-proBNP
kind: review
condition: heart failure
tests: {bnp: NT-proBNP}
tables: data.csv
analysis: {pool: true, pool_by: [cutoff]}
""",
    )


def two_assays(random):
    """A review of two tests, with quality, a coded covariate, an exclusion and a paper with two cohorts."""

    def variants(number):
        cells = {"Test_type": number % 2, "language": "other" if number == 3 else "English"}
        cells |= {
            f"rob_{name}": random.choice([1, 1, 1, 1, 1, 1, 2, 3])
            for name in ("PS", "IT", "RS", "FT")
        }
        tests = {"ELISA": (0.5, -0.4), "Strip": (-0.3, 0.6)}
        return [
            ({"test": test} | cells, shift)
            for test, shift in tests.items()
            if test == "ELISA" or number % 3
        ]

    rows = review_rows(random, 14, variants)
    rows.append(rows[0] | {"study": rows[0]["study"] + " (children)", "TP": 21, "FN": 6, "TN": 75})
    rows[0]["study"] += " (adults)"
    return (
        rows,
        """
title: Made-up review of two assays
condition: leptospirosis
tables: {file: data.csv, exclude: [{column: language, is: other, reason: not in English}]}
labels: {Test_type: {name: Antigen, values: {0: whole cell, 1: recombinant}}}
analysis: {pool: true, pool_by: [Test_type]}
criteria: {rule_in: {specificity: 75%}}
""",
    )


def lesions(random):
    """Lesions within patients, of whom many had no biopsy."""
    patient = np.repeat(np.arange(90), random.integers(1, 6, 90))
    ill = random.random(len(patient)) < random.beta(2, 3, 90)[patient]
    data = {
        "patient": patient,
        "histology": np.where(patient % 4 == 0, "", np.where(ill, "malignant", "benign")),
    }
    data |= {
        "pirads": (random.normal(2.4, 0.9, len(ill)) + 1.5 * ill).round().clip(1, 5).astype(int)
    }
    data |= {"pet": results(random, ill, 0.9, 0.8), "zone": random.choice(["PZ", "TZ"], len(ill))}
    return (
        data | {"age": random.integers(50, 80, 90)[patient]},
        """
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
""",
    )


def screening(random):
    """Two stages, with nobody left unverified among the positives, and indeterminate results."""
    ill = random.random(1900) < 0.08
    screen = np.where(random.random(1900) < 0.02, "invalid", results(random, ill, 0.85, 0.88))
    is_verified = (screen != "neg") | (random.random(1900) < 0.25)
    data = {"interview": np.where(is_verified, np.where(ill, "yes", "no"), ""), "epds": screen}
    return (
        data
        | {
            "parity": random.integers(3, size=1900),
            "consent": random.choice(["y"] * 30 + ["n"], 1900),
        },
        """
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
""",
    )


def subgroup_first(random):
    """A subgroup is primary, and the intervals are as published."""
    ill, hiv = (
        random.random(330) < 0.3,
        random.choice(["negative", "positive"], 330, p=[0.75, 0.25]),
    )
    data = {
        "tb": ill.astype(int),
        "HIV": hiv,
        "crp": np.exp(random.normal(1.5, 1, 330) + 1.6 * ill).round(1),
    }
    return (
        data | {"lam": results(random, ill, np.where(hiv == "positive", 0.7, 0.2), 0.99)},
        """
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
""",
    )


def many_kits(random):
    """Fourteen kits on one panel of cases and controls, of which some are never wrong."""
    rows = []
    for number in range(14):
        tp, tn = random.binomial(
            [79, 108], [random.uniform(0.15, 0.95), random.choice([1, 0.99, 0.9])]
        )
        rows.append(
            {"test": f"Kit {chr(65 + number)}", "tp": tp, "fp": 108 - tn, "fn": 79 - tp, "tn": tn}
        )
    return (
        rows,
        """
title: Made-up accuracy of fourteen kits
condition: SARS-CoV-2 infection
subjects: [serum, sera]
primary: Kit F
populations: {All: {design: case-control}}
tables: data.csv
analysis: {prevalences: [1%, 10%]}
""",
    )


def many_sites(random):
    """One test at sixteen sites, one of which had no cases, and another test at four of them."""
    rows = []
    for number in range(16):
        cases, noncases = random.integers(8, 60) * (number != 5), random.integers(80, 600)
        for test in ("RDT", "Microscopy")[: 1 + (number < 4)]:
            tp, tn = random.binomial([cases, noncases], random.beta([17, 60], [3, 2]))
            counts = {"tp": tp, "fp": noncases - tn, "fn": cases - tp, "tn": tn}
            rows.append({"test": test, "population": f"Site {number + 1}"} | counts)
    return (
        rows,
        """
title: Made-up accuracy at sixteen sites
condition: malaria
tables: data.csv
sample_size: {sensitivity: 85%, margin: 4%}
""",
    )


def readers(random):
    """A comparator in place of a reference, with three readers and two meters."""
    truth = random.normal(size=160)
    data = {
        f"reader_{n}": np.digitize(truth + random.normal(0, 0.5, 160), [-0.5, 0.5])
        for n in (1, 2, 3)
    }
    data |= {
        f"hb_{name}": (11 + 2 * truth + random.normal(0, 0.4, 160)).round(1)
        for name in ("lab", "poc")
    }
    data |= {
        "old_kit": results(random, truth > 0.4, 0.95, 0.95),
        "new_kit": results(random, truth > 0.4, 0.9, 0.95),
    }
    return (
        data,
        """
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
""",
    )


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
]
STUDIES += [many_sites, readers]


def written(make, folder):
    """Write a study and its data into a folder, and return the path of its study file."""
    data, study = make(np.random.default_rng(list(make.__name__.encode())))
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(data).to_csv(folder / "data.csv", index=False)
    (folder / "study.yaml").write_text(study, encoding="utf-8")
    return folder / "study.yaml"


@cache
def analysed(name):
    """Analyse one of the studies, once for all the tests that read it."""
    with TemporaryDirectory() as folder:
        return dxreport.analyse(written(globals()[name], Path(folder)))
