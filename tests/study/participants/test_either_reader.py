"""These tests check that the quick reader of large files agrees with the careful reader.

pandas must give what the careful reader gives, or leave the file to it.
This file stands alone, since it is also run on the lowest versions allowed.
"""

import random

import pytest

import dxreport
from dxreport.study.participants import quick, rows

STUDY = """participants:
  file: people.csv
  reference: {column: ill, positive: yes}
  population: site
  tests: {x: {positive_if: ">= 0.3", negative: ND}, rapid: {positive: pos}}"""
PLAIN = """site,ill,x,rapid
NO,yes,2.5,pos
NO,no,0.2,neg
007,Yes,NA,POS
007,no,3e0,
007,yes,0.1,neg
NO,,4,pos
"""
# The cells from which made-up files are drawn, by column: mostly USUAL ones, and sometimes ODD.
USUAL = {
    "id": [str(n) for n in range(300)],
    "site": ["North", "South", '"North"', '"East, far"'],
    "ill": ["yes", "no", "no", ""],
    "x": [
        "0.29999999999999999",
        "0.30000000000000001",
        "0.1",
        "7",
        "1e-3",
        "12.25",
        "0.299999999999999961",
        "",
    ],
    "rapid": ["pos", "neg", '"neg"', "NA"],
}
ODD = {
    "id": ["", "NA", " 7", "7.0"],
    "site": [
        ' "North"',
        '"North" ',
        " South ",
        "Zürich",
        '"two\nlines"',
        'a"b',
        '"a""b"',
        "",
        "#REF!",
        "site",
    ],
    "ill": [" yes", "YES", "NA", "\u00a0no", "#N/A"],
    "x": [
        "NA",
        "nan",
        "NaN",
        "-",
        ".",
        "ND",
        "Inf",
        "-inf",
        "<0.1",
        "TRUE",
        "1_0",
        "1,5",
        '"1,5"',
        "1.204",
        "1,204",
        " 5",
        "5 ",
        "+5",
        "1e400",
        "1e101",
        "0x1A",
        "١٢",
        "1d3",
        "5.",
        ".5",
        "1 204",
        "9" * 25,
        "-999",
        '""',
        "1e",
    ],
    "rapid": ["", "POS ", "maybe"],
}


@pytest.fixture
def both_readings(tmp_path, monkeypatch):
    """Give a function that loads a file's text carefully and then quickly.

    It returns the two outcomes, and whether pandas really took the file the second time.
    """

    def outcome():
        """Return the study's errors as a text, or else everything that was read."""
        try:
            study = dxreport.load(tmp_path / "study.yaml")
        except dxreport.StudyError as error:
            return str(error)
        people = study.people
        arrays = [
            people.population_index,
            people.reference,
            people.tests["x"].values,
            people.tests["rapid"],
        ]
        return (
            [repr(array.tolist()) for array in arrays],
            people.populations,
            study.warnings,
            study.sources[1].reading_notes,
        )

    def read(text):
        (tmp_path / "study.yaml").write_text(STUDY)
        (tmp_path / "people.csv").write_bytes(text.encode())
        quick_results = []

        def read_quickly_and_record(*arguments):
            quick_results.append(quick.read_quickly(*arguments))
            return quick_results[0]

        with monkeypatch.context() as patch:
            careful = outcome()
            patch.setattr(quick, "QUICK_ABOVE_BYTES", 0)
            patch.setattr(quick, "BYTES_AT_ONCE", 200)
            patch.setattr(rows, "read_quickly", read_quickly_and_record)
            quickly = outcome()
        used_pandas = any(columns is not None for columns in quick_results)
        return careful, quickly, used_pandas

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r"),
        "Export of March\n\n" + PLAIN + "\n\n",
        PLAIN.replace("2.5", '" 2.5"'),
        PLAIN.replace("0.1", "<0.1"),
        PLAIN.replace("2.5", "Inf"),
        PLAIN.replace("2.5", "2,5"),
        PLAIN.replace("2.5", "high"),
        PLAIN.replace("2.5", "TRUE"),
        PLAIN.replace(",0.2,neg", ",0.2"),
        PLAIN.replace(",0.2,neg", ",0.2").replace("2.5", "2,5"),  # a long row and a short one
        PLAIN.replace("NO,", ' "NO",'),
        PLAIN + PLAIN,
        PLAIN + ",,,\n",
        PLAIN.replace("NO,", '"N,"O",'),
        PLAIN.replace("NO,", '"N\nO",'),
        PLAIN + "sep=,,,\n",
        pytest.param(PLAIN.replace("NO,", "N" * 140_000 + ",", 1), id="a long cell"),
        pytest.param(PLAIN.replace("NO,", "N" * 1_000_000 + ",", 1), id="a line over the limit"),
    ],
)
def test_both_readers_agree_on_awkward_files(both_readings, text):
    careful, quickly, _ = both_readings(text)
    assert quickly == careful


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n"),
        "\ufeff" + PLAIN.rstrip(),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        PLAIN.replace("NO,", '"Oslo, NO",'),
        PLAIN.replace("NO,", '"",'),
        PLAIN.replace("NO,", "7,"),  # beside 007, which is another site
        PLAIN.replace("0.2", "0.29999999999999999").replace("0.1", "ND"),
    ],
)
def test_a_regular_file_takes_the_quick_path(both_readings, text):
    careful, quickly, used_pandas = both_readings(text)
    assert used_pandas
    assert quickly == careful
    assert not isinstance(careful, str)  # which would be an error


def test_spaces_after_the_separator_change_nothing(both_readings):
    with_spaces, _, _ = both_readings(PLAIN.replace(",", ", "))
    without_spaces, _, _ = both_readings(PLAIN)
    assert with_spaces == without_spaces


def made_up_file(draws):
    """Draw the text of a small file, in which a few cells may be odd and a few rows damaged."""
    oddity = draws.choice([0, 0.01, 0.05])
    delimiter = draws.choice(",,;\t")
    lines = [list(USUAL)]
    for _ in range(draws.randint(5, 25)):
        cells = []
        for name in USUAL:
            choices = ODD if draws.random() < oddity else USUAL
            cells.append(draws.choice(choices[name]))
        damaged = [cells[:-1], [*cells, "9"], [*cells, ""], [], [""] * len(cells), list(USUAL)]
        if draws.random() < oddity:
            cells = draws.choice(damaged)
        lines.append(cells)
    newline = draws.choice(["\n", "\r\n"])
    ending = draws.choice(["", "\n"])
    text = newline.join(delimiter.join(cells) for cells in lines) + ending
    if delimiter == ";" and draws.random() < 0.5:
        return text.replace(".", ",")
    return text


def test_both_readers_agree_on_made_up_files(both_readings):
    draws = random.Random(1)
    read_by_pandas = 0
    for _ in range(400):
        text = made_up_file(draws)
        careful, quickly, used_pandas = both_readings(text)
        assert quickly == careful, text
        read_by_pandas += used_pandas
    assert read_by_pandas > 200
