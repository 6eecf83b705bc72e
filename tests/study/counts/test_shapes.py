"""These tests read typed 2×2 tables, graded bands, other languages, and renamed or excluded rows.

All the counts are made up.
"""

import pytest
from helpers import cells, rows, warnings

import dxreport

COUNTS = (45, 8, 5, 142)


@pytest.fixture
def read(analysed_yaml):
    """Return a function that analyses CSV text, with any further keys under `tables`."""

    def analyse(text, keys=""):
        return analysed_yaml(f"tables: {{file: t.csv, {keys}}}", t_csv=text)

    return analyse


@pytest.mark.parametrize(
    "text",
    [
        ",Disease +,Disease -,Total\nTest +,45,8,53\nTest -,5,142,147\nTotal,50,150,200",
        ",Test positive,Test negative\nCulture positive,45,5\nCulture negative,8,142",
        "Table 2\n,No disease,Disease\nRapid neg,142,5\nRapid pos,8,45",
        ",Reference test,\nLAMP,Positive,Negative\nPositive,45,8\nNegative,5,142",
        ",,Rapid kit,\n,,Reactive,Non-reactive\nGold standard,Present,45,5\n,Absent,8,142",
        "Result,Cases,Controls\nPositive,45,8\nNegative,5,142",
        "Disease,Present,Absent\nTest positive,45,8\nTest negative,5,142",
        ",Disease-free,Diseased\nMRI +,8,45\nMRI -,142,5",
        ";Enfermos;Sanos\nPositivo;45;8\nNegativo;5;142",
    ],
)
def test_a_typed_table_is_oriented_by_its_labels(read, text):
    assert cells(read(text), "Index test") == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        ",Positive,Negative\nPositive,45,8\nNegative,5,142",
        ",Antigen +,Antigen -\nPCR test +,45,8\nPCR test -,5,142",
        "Gold standard,Present,Absent\nPositive,45,8\nNegative,5,142",
        ",Biopsy +,Biopsy -\nDisease on MRI,45,8\nNo disease on MRI,5,142",
        "Test / Disease,+,-\n+,45,8\n-,5,142",
        ",Test +,Test -\nTest +,45,8\nTest -,5,142",
    ],
)
def test_a_typed_table_with_ambiguous_sides_shows_both_readings(read, text):
    with pytest.raises(
        dxreport.StudyError,
        match=r"rows: tp 45, fp 8, fn 5, tn 142.*columns: tp 45, fp 5, fn 8, tn 142",
    ):
        read(text)


def test_margins_must_add_up(read):
    with pytest.raises(
        dxreport.StudyError, match=r"t.csv:3: 5 \+ 142 is 147, but the total is 148"
    ):
        read(",Disease +,Disease -,Total\nTest +,45,8,53\nTest -,5,142,148")


BANDS = (
    "site,band,cases,controls\n"
    "A,low,2,60\n"
    "A,mid,8,30\n"
    "A,high,40,10\n"
    "A,Total,50,100\n"
    "B,low,1,9\n"
    "B,High,7,3\n"
)


def test_bands_are_a_graded_result_in_each_population(read):
    results = read(BANDS, "positive_from: high")
    assert cells(results, "Index test", "A") == (40, 10, 10, 90)
    assert cells(results, "Index test", "B") == (7, 3, 1, 9)
    middle_band = rows(results, "Index test", "A", level="mid")
    assert middle_band["lr"].estimate == pytest.approx(8 / 50 / 0.3)
    assert not results.warnings
    assert "total-row" in warnings(read(BANDS.replace("50,100", "50,101"), "positive_from: high"))


def test_bands_that_run_backwards_or_end_in_their_sum_are_a_warning(read):
    text = "score,cases,noncases\n3,40,10\n2,8,30\n1,2,60\nAny,50,100\n"
    results = read(text, "positive_from: 2")
    assert set(warnings(results)) == {"grade-order", "total-row"}


@pytest.mark.parametrize("name", ["", "Total"])
def test_a_total_includes_the_rows_that_are_excluded(read, name):
    text = f"study,tp,fp,fn,tn\nA,45,8,1,142\nB,4,1,2,30\nC,4,2,2,30\n{name},53,11,5,202\n"
    results = read(text, "exclude: [{column: study, is: B, reason: Published twice}]")
    assert list(results.populations) == ["A", "C"]
    assert "not the sum" not in str(results.warnings)

    keys = "positive_from: high, exclude: [{column: band, is: mid, reason: Unread}]"
    assert not read(BANDS, keys).warnings


REVIEW = (
    "study,assay,year,tp,fp,fn,tn\n"
    "Ash,ELISA,2001,45,8,5,142\n"
    "Birch,ElISA,2019,9,2,1,8\n"
    "Cedar,PCR,2020,,,,\n"
)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (BANDS, "", "name the first that counts as positive with --positive-from"),
        (BANDS, "positive_from: mid", 'no category "mid"'),
        (BANDS.replace("mid", "invalid"), "positive_from: high", "is no grade"),
        (BANDS + "B,Non-diagnostic,3,9", "positive_from: high", "is no grade"),
        (BANDS + "B,mid,3,9", "positive_from: high", '"High" is before "mid" here'),
        (
            "score,cases,noncases\n1,2,60\n10,40,10\n2,8,30\n",
            "positive_from: 2",
            "are not in order",
        ),
        (
            "score,cases,noncases\n>=1,50,100\n>=2,48,40\n",
            "positive_from: '>=2'",
            "overlap, as cut-offs do",
        ),
        (BANDS.replace("8,30", ",30"), "positive_from: high", "t.csv:3: .*with 0 for nobody"),
        ("study,cases,controls\nAsh,50,150\nBirch,10,10\n", "", "no column holds tp"),
        (REVIEW, "positive_from: high, skip_incomplete: true", "these are tables"),
        (REVIEW, "exclude: [{column: assay, is_not: LAMP, reason: Other}]", "leaves no row"),
        (REVIEW, "exclude: [{column: asay, is: PCR, reason: Other}]", 'Did you mean "assay"'),
        (REVIEW, 'exclude: [{column: study, if: "< 3", reason: Other}]', '"Ash" is not a number'),
        (
            "ill,x\n" + "y,3.5\nn,1.5\n" * 5,
            "",
            "^t.csv:1: this looks like one row for each.*dxreport init --from t.csv",
        ),
    ],
)
def test_a_file_that_gives_no_table_says_what_to_do(read, text, keys, words):
    with pytest.raises(dxreport.StudyError, match=words):
        read(text, keys)


def test_labels_are_renamed_and_then_rows_excluded_before_they_are_read(read):
    keys = (
        "rename: {ElISA: ELISA, 45: 46}, "
        "exclude: [{column: assay, is_not: ELISA, reason: Another assay}%s]"
    )
    results = read(REVIEW, keys % "")
    assert [table.key for table in results.tables] == [("ELISA", "Ash"), ("ELISA", "Birch")]
    assert cells(results, "ELISA", "Ash") == COUNTS
    assert 'no label is "45"' in warnings(results)["label-not-found"]
    notes = results.study.sources[1].reading_notes
    assert 'Excluded as "Another assay": 1 row, by "assay" (line 4).' in notes

    recent = read(REVIEW, keys % ', {column: year, if: "< 2010", reason: Old}')
    assert list(recent.populations) == ["Birch"]


@pytest.mark.parametrize(
    "header",
    [
        "Estudio;Prueba;Verdadero positivo;Falso positivo;Falso negativo;Verdadero negativo",
        (
            "Estudos;Teste;"
            "Verdadeiros positivos;Falsos positivos;Falsos negativos;Verdadeiros negativos"
        ),
        "Étude;Test;Vrais positifs;Faux positifs;Faux négatifs;Vrai négatif",
        "Studien;Testverfahren;Richtig-Positive;Falsch positive;Falsch negativ;Richtig Negative",
        "Studio;Esame;Veri positivi;Falso positivo;Falsi negativi;Veri negativi",
        "研究;检测方法;真阳性;假阳性数;假陰性;真阴性",
    ],
)
def test_headers_in_other_languages_are_recognised(read, header):
    assert cells(read(f"{header}\nAsh;LAMP;45;8;5;142\n"), "LAMP", "Ash") == COUNTS
