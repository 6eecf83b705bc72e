"""A large file goes to pandas, which must give what the careful reader gives or leave the file to it.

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
PLAIN = "site,ill,x,rapid\nNO,yes,2.5,pos\nNO,no,0.2,neg\n007,Yes,NA,POS\n007,no,3e0,\n007,yes,0.1,neg\nNO,,4,pos\n"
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
        *(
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
        ),
        *(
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
        ),
    ],
    "rapid": ["", "POS ", "maybe"],
}


@pytest.fixture
def both_readings(tmp_path, monkeypatch):
    """Reads a file carefully and then quickly. Also says whether pandas took it."""

    def outcome():
        try:
            study = dxreport.load(tmp_path / "study.yaml")
        except dxreport.StudyError as error:
            return str(error)
        people = study.people
        arrays = [
            people.population,
            people.reference,
            people.tests["x"].values,
            people.tests["rapid"],
        ]
        return (
            [repr(array.tolist()) for array in arrays],
            people.populations,
            study.warnings,
            study.sources[1].reading,
        )

    def read(text):
        (tmp_path / "study.yaml").write_text(STUDY)
        (tmp_path / "people.csv").write_bytes(text.encode())
        taken = []
        with monkeypatch.context() as patch:
            careful = outcome()
            patch.setattr(quick, "QUICK_ABOVE_BYTES", 0)
            patch.setattr(quick, "BYTES_AT_ONCE", 200)
            patch.setattr(
                rows,
                "read_quickly",
                lambda *given: taken.append(quick.read_quickly(*given)) or taken[0],
            )
            return careful, outcome(), any(each is not None for each in taken)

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
    careful, quickly, taken = both_readings(text)
    assert taken and quickly == careful and not isinstance(careful, str)


def test_spaces_after_the_separator_change_nothing(both_readings):
    assert both_readings(PLAIN.replace(",", ", "))[0] == both_readings(PLAIN)[0]


def made_up_file(draws):
    oddity, delimiter = draws.choice([0, 0.01, 0.05]), draws.choice(",,;\t")
    lines = [list(USUAL)]
    for _ in range(draws.randint(5, 25)):
        cells = [draws.choice((ODD if draws.random() < oddity else USUAL)[name]) for name in USUAL]
        damaged = [cells[:-1], [*cells, "9"], [*cells, ""], [], [""] * len(cells), list(USUAL)]
        lines.append(draws.choice(damaged) if draws.random() < oddity else cells)
    text = draws.choice(["\n", "\r\n"]).join(
        delimiter.join(cells) for cells in lines
    ) + draws.choice(["", "\n"])
    return text.replace(".", ",") if delimiter == ";" and draws.random() < 0.5 else text


def test_both_readers_agree_on_made_up_files(both_readings):
    draws, quick_ones = random.Random(1), 0
    for _ in range(400):
        text = made_up_file(draws)
        careful, quickly, taken = both_readings(text)
        assert quickly == careful, text
        quick_ones += taken
    assert quick_ones > 200
