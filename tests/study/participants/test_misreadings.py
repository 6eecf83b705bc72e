"""These tests check that nothing in a participant file is dropped or assumed in silence.

Each warning must also have a key that settles it.
"""

import pytest
from helpers import cells, people, report_text, rows, warnings

import dxreport

STUDY = (
    "participants: {file: people.csv, reference: {column: ref, positive: pos}, tests: {x: %s}, %s}"
)
# Cycle thresholds, with %s for the cell of a sample that did not amplify.
CYCLES = {"pos,18.2": 3, "pos,30.4": 5, "pos,%s": 2, "neg,36.5": 1, "neg,41.2": 1, "neg,%s": 8}
TIDY = {"pos,pos": 9, "pos,neg": 3, "neg,pos": 2, "neg,neg": 10}


@pytest.fixture
def read(analysed_yaml):
    """Give a function that analyses a file, with keys for the test x and for `participants`."""

    def analyse(data, test="{positive: pos}", more=""):
        return analysed_yaml(STUDY % (test, more), people_csv=data)

    return analyse


def cycles(none):
    """Return a file of cycle thresholds, with this text where there was no amplification."""
    return people("ref,x", {line.replace("%s", none): times for line, times in CYCLES.items()})


def with_column(header, values, counts=TIDY):
    """Return a file with the rows of `counts`, and a further column of these values."""
    lines = people("ref,x", counts).splitlines()
    return "".join(
        f"{line},{value}\n" for line, value in zip(lines, [header, *values], strict=True)
    )


def test_the_account_gives_every_label_with_its_meaning_and_number(read):
    counts = {"pos,Pos,30": 9, "pos,NA,30": 1, "neg,neg,31": 8, ",,40": 2, "ref,x,age": 1}
    results = read(people("ref,x,age", counts))
    assert results.study.sources[1].reading_notes[1:] == [
        "Left out as repeated headers or rows with no data: line 22.",
        "20 rows, one for each participant. "
        'The last 2 had no value in any column that is used. Not used: "age".',
        '"ref", the reference: positive "pos" (10); negative "neg" (8); missing blank (2).',
        '"x": positive "Pos" (9); negative "neg" (8); missing blank (2), "NA" (1).',
    ]
    assert 'negative "neg" (8)' in report_text(results)


@pytest.mark.parametrize(
    ("none", "code", "key"),
    [
        ("", "blank-results", "blank: negative"),
        ("-", "blank-results", "blank: negative"),
        ("N/A", "blank-results", 'negative: ["N/A"]'),
        ("0", "zero-scores", "negative: [0]"),
        ("0.00", "zero-scores", "negative: [0]"),
    ],
)
def test_no_amplification_is_a_warning_whose_key_gives_the_right_table(read, none, code, key):
    assert f"`{key}`" in warnings(read(cycles(none), "{positive_if: '< 40'}"))[code]
    settled = read(cycles(none), f"{{positive_if: '< 40', {key}}}")
    assert cells(settled, "x") == (8, 1, 2, 9)
    assert settled.warnings == []
    assert rows(settled, "x")["roc_auc"].estimate == pytest.approx((8 * 10 + 2 * 8 / 2) / 100)


@pytest.mark.parametrize(
    ("none", "test", "more"),
    [("", "blank: missing", ""), ("0", "", "missing: 0"), ("NA", "", "missing: NA")],
)
def test_saying_that_they_are_missing_settles_it_too(read, none, test, more):
    results = read(cycles(none), f"{{positive_if: '< 40', {test}}}", more)
    assert cells(results, "x") == (8, 1, 0, 1)
    assert results.warnings == []


def test_scattered_blanks_and_real_zeros_raise_no_warning(read):
    counts = {"pos,0": 6, "pos,20": 30, "pos,": 2, "neg,0": 1, "neg,45": 50, "neg,": 5}
    assert not read(people("ref,x", counts), "{positive_if: '< 40'}").warnings
    assert not read(cycles("0"), "{positive_if: '> 20'}").warnings


def test_what_is_not_blank_stays_missing_when_blanks_are_negative(read):
    results = read(cycles("") + "neg,not done\npos,NA\n", "{positive_if: '< 40', blank: negative}")
    assert cells(results, "x") == (8, 1, 2, 9)


def test_words_among_scores_are_refused_with_advice_that_loses_no_negatives(read):
    with pytest.raises(
        dxreport.StudyError,
        match=r'csv:10: x: "Undetermined" is not a number. If it is a result, list',
    ):
        read(cycles("Undetermined"), "{positive_if: '< 40'}")


def test_listed_words_rank_beyond_every_measurement_and_are_never_a_cut_off(read):
    data = people("ref,x", {"pos,high": 3, "pos,ND": 3, "pos,failed": 1, "neg,2": 3, "neg,5": 3})
    results = read(data, "{direction: higher, positive: high, negative: ND, indeterminate: failed}")
    assert cells(results, "x") == (3, 0, 3, 6)
    assert rows(results, "x")["best_cutoff"].note == "> 5"
    assert rows(results, "x")["yield"].estimate == 12 / 13


@pytest.mark.parametrize("rule", [">= 140", "> 0.014"])
def test_a_cut_off_outside_every_score_is_a_warning(read, rule):
    results = read(cycles("3"), f"{{positive_if: '{rule}'}}")
    assert "run from 3 to 41.2" in warnings(results)["cutoff-outside"]


def test_a_missing_code_is_settled_by_value_in_every_column(read):
    data = cycles("45") + "neg,-999.00\n-999,20\n"
    results = read(data, "{positive_if: '< 40'}", "missing: [-999]")
    assert cells(results, "x") == (8, 1, 2, 9)
    assert results.warnings == []


@pytest.mark.parametrize("test", ["{positive: pos}", "{positive_if: '> 1'}", "{direction: lower}"])
def test_a_test_with_no_values_is_a_warning(analysed_yaml, test):
    study = STUDY.replace("{x: %s}", "{x: {positive: pos}, empty: %s}") % (test, "")
    results = analysed_yaml(study, people_csv=with_column("empty", [""] * 24))
    assert '"empty" has no values' in warnings(results)["no-results"]


@pytest.mark.parametrize(
    "stray", ["Pos", "Positive.", "Ｐｏｓｉｔｉｖｅ", "Postive", "equivocal", "see note"]
)
def test_a_stray_label_does_not_become_the_negative_one_in_silence(read, stray):
    data = people("ref,x", {"pos,Positive": 6, f"pos,{stray}": 1, "neg,": 9, "neg,Positive": 1})
    results = read(data, "{positive: Positive}")
    assert f'"{stray}" was taken as negative' in warnings(results)["similar-labels"]
    settled = read(data, f"{{positive: [Positive, {stray}], blank: negative}}")
    assert cells(settled, "x") == (7, 1, 0, 9)
    assert settled.warnings == []


@pytest.mark.parametrize(
    ("positive", "negative"),
    [
        ("detected", "not detected"),
        ("abnormal", "normal"),
        ("HPV+", "HPV-"),
        ("cancer", "cancer-free"),
        ("2", "1"),
        ("hypoechoic", "hyperechoic"),
    ],
)
def test_the_usual_pairs_of_labels_raise_no_warning(read, positive, negative):
    data = people("ref,x", {f"pos,{positive}": 6, f"neg,{negative}": 9, "neg,": 1})
    assert not read(data, f"{{positive: '{positive}'}}").warnings


def test_the_opposite_label_is_never_offered_as_the_one_meant(read):
    data = people("ref,x", {"pos,not detected": 2, "neg,not detected": 9})
    results = read(data, "{positive: detected}")
    assert "Did you mean" not in warnings(results)["label-not-found"]


@pytest.mark.parametrize("header", ["count", "Freq", "N", "weight", "cuántos"])
def test_an_unread_column_of_counts_is_a_warning_that_count_or_ignore_settles(read, header):
    data = with_column(header, [45, 5, 8, 142], dict.fromkeys(TIDY, 1))
    assert f'`count: "{header}"`' in warnings(read(data))["unread-column"]
    counted = read(data, more=f"count: {header}")
    assert cells(counted, "x") == (45, 8, 5, 142)
    assert counted.warnings == []
    assert not read(data, more=f"ignore: {header}").warnings


@pytest.mark.parametrize(
    ("count", "words"),
    [("", "3: .* is missing"), ("2.5", "3: .* whole"), ("-1", "3: .* negative"), ("1e9", "limit")],
)
def test_a_count_is_a_whole_number_within_the_limit(read, count, words):
    with pytest.raises(dxreport.StudyError, match=words):
        read(with_column("n", [45, count, 8, 0], dict.fromkeys(TIDY, 1)), more="count: n")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("weight", range(50, 98, 2)),
        ("n", range(24)),
        ("id", range(24)),
        ("case", [0, 1] * 12),
        ("site id", range(1, 9)),
    ],
)
def test_the_other_columns_of_a_tidy_file_raise_no_warning(read, header, values):
    assert not read(with_column(header, (list(values) * 3)[:24])).warnings


@pytest.mark.parametrize(
    "header", ["id", "Patient ID", "record_id", "case", "Subject #", "NHS number"]
)
def test_an_identifier_that_repeats_is_a_warning_and_under_id_an_error(read, header):
    data = with_column(header, [*(f"MRN{n}" for n in range(23)), "mrn4"])
    message = warnings(read(data))["repeated-id"]
    assert "23 different values in 24 rows: line 25 repeats line 6" in message
    assert "MRN" not in message
    assert not read(data, more=f"ignore: '{header}'").warnings
    with pytest.raises(
        dxreport.StudyError, match=r"people.csv:25: the id in .* is that of line 6"
    ) as refusal:
        read(data, more=f"id: '{header}'")
    assert "MRN" not in str(refusal.value)


def test_blank_identifiers_are_no_repeats(read):
    assert not read(with_column("id", [*range(20), "", "", "NA", "NA"]), more="id: id").warnings


@pytest.mark.parametrize(("shift", "warned"), [(0, True), (5, False)])
def test_sites_may_number_their_own_people_but_not_hold_the_same_ones(read, shift, warned):
    """With no shift, each number has the same reference result at both sites."""
    lines = []
    for site, step in (("A", 0), ("B", shift)):
        for number in range(12):
            reference = "pos" if (number + step) % 12 < 6 else "neg"
            result = "pos" if number % 2 else "neg"
            lines.append(f"{number},{site},{reference},{result}")
    results = read("id,site,ref,x\n" + "\n".join(lines), more="population: site")
    assert bool(results.warnings) == warned


def test_readers_of_the_same_people_are_a_warning_even_with_no_identifier(read):
    data = with_column("reader", ["A", "B"] * 24, {line: 2 * times for line, times in TIDY.items()})
    assert "same people were read again" in warnings(read(data))["unread-column"]


def test_grades_with_gaps_are_a_warning_that_order_settles(analysed_yaml):
    study = "participants: {file: people.csv, agreement: [{columns: [a, b], scale: ordinal, %s}]}"
    data = people("a,b", {"1,1": 9, "1,2": 3, "2,2": 8, "2,5": 4, "5,5": 7})
    evenly_spaced = analysed_yaml(study % "", people_csv=data)
    with_order = analysed_yaml(study % "order: [1, 2, 3, 4, 5]", people_csv=data)
    assert "`order" in warnings(evenly_spaced)["grade-gaps"]
    assert not with_order.warnings
    assert evenly_spaced.rows() != with_order.rows()


@pytest.mark.parametrize("test", ["{positive: pos}", "{positive_if: '> 1'}"])
def test_a_column_of_names_is_never_quoted(read, test):
    with pytest.raises(dxreport.StudyError, match="20 different") as refusal:
        read("ref,x\n" + "".join(f"pos,Made-up Name{n}\n" for n in range(20)), test)
    assert "Made-up" not in str(refusal.value)


def test_a_file_with_no_header_does_not_have_its_first_person_quoted(read):
    with pytest.raises(dxreport.StudyError, match="Add a header row") as refusal:
        read("Made-up Name,pos,pos\nAnother,pos,neg\n")
    assert "Made-up" not in str(refusal.value)


def test_populations_that_differ_by_a_full_stop_are_a_warning(read):
    results = read(with_column("site", ["North", "North."] * 12), more="population: site")
    assert "similar-labels" in warnings(results)


def test_a_word_read_as_missing_is_named_when_nobody_is_negative(read):
    data = people("ref,x", {"pos,Reactive": 40, "pos,NR": 5, "neg,NR": 50, "neg,Reactive": 5})
    results = read(data, "{positive: Reactive, blank: negative}")
    assert '`negative: ["NR"]`' in warnings(results)["label-not-found"]
    assert cells(read(data, "{positive: Reactive, negative: NR}"), "x") == (40, 5, 5, 50)


def test_row_numbers_do_not_hide_a_column_of_counts(read):
    results = read("ID,ref,x,count\n1,pos,pos,40\n2,pos,neg,5\n3,neg,pos,6\n4,neg,neg,90")
    assert "unread-column" in warnings(results)


def test_names_that_all_repeat_are_a_warning_but_two_namesakes_are_not(read):
    all_twice = with_column("Name", [f"Made up {n // 2}" for n in range(24)])
    assert "repeated-id" in warnings(read(all_twice))
    one_twice = with_column("Name", [f"Made up {n % 23}" for n in range(24)])
    assert not read(one_twice).warnings


def test_blank_rows_at_the_foot_are_not_taken_as_negatives_in_silence(read):
    results = read(
        "ref,x,n\npos,pos,40\npos,,5\nneg,pos,6\nneg,,90\n,,141",
        "{positive: pos, blank: negative}",
        "count: n",
    )
    assert "total-row" in warnings(results)
    assert "The last 141 had no value" in results.study.sources[1].reading_notes[1]


def test_an_identifier_in_the_wrong_column_is_not_printed(read):
    with pytest.raises(
        dxreport.StudyError, match=r'csv:26: .* holds "neg" and text that is not shown'
    ):
        read(people("ref,x", TIDY) + "pos,MRN1014")


@pytest.mark.parametrize(
    ("first", "last", "line"),
    [
        ("", "Total,500,,55\n", 12),
        (",years,,\n", "", 2),
        ("P0,,,\n", "P11,40,pos,54\n", None),
        ("P0,unknown,pos,4\n", "", None),
    ],
)
def test_units_and_totals_do_not_pass_for_a_person(read, first, last, line):
    body = ""
    for number in range(1, 11):
        reference = "pos" if number > 5 else "neg"
        body += f"P{number},{45 + number},{reference},{number}\n"
    results = read(f"who,age,ref,x\n{first}{body}{last}", "{positive_if: '>= 5'}")
    lines = [warning.place.line for warning in results.warnings if warning.code == "total-row"]
    expected = [line] if line else []
    assert lines == expected
