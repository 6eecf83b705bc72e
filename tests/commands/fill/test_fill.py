"""`dxreport fill` puts the results into a copy of a manuscript, and changes nothing else.

The counts are made up. by-pandoc.docx is what pandoc made of source.md. by-libreoffice.docx is that
file with a header and a footer added, as LibreOffice saved it.
"""

import io
import shutil
import zipfile
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import docx
import pytest
from click.testing import CliRunner
from docx.oxml import parse_xml
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import dxreport
from dxreport.commands.cli import main
from dxreport.commands.fill.answers import Filler
from dxreport.commands.fill.word import fill_word

HERE = Path(__file__).parent
STUDY = """
paired:
  - tests: [rapid, elisa]
    cases: {both: 88, first_only: 9, second_only: 24, neither: 22}
    noncases: {both: 11, first_only: 12, second_only: 15, neither: 253}
tables: [{test: perfect, population: Other, tp: 4000, fp: 0, fn: 1, tn: 50}]
values:
  se: {measure: sensitivity, test: rapid}
  se_gap: {measure: sensitivity_difference, versus_test: elisa}
  chi: {measure: chi_square, test: rapid}
  ratio: {measure: lr_positive, test: perfect}
  high: {measure: sensitivity, test: perfect}
report: {prefix: S}
"""
WORD_NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


@pytest.fixture(autouse=True)
def in_folder_with_study(tmp_path, monkeypatch):
    """Run each test in a new folder that holds only study.yaml."""
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(STUDY)


def fill(*arguments):
    """Run `dxreport fill` on study.yaml with these further arguments."""
    return CliRunner().invoke(main, ["fill", "study.yaml", *arguments], catch_exceptions=False)


def filled(name, text):
    """Fill a manuscript with this name and text, and return the copy's text and the messages."""
    Path(name).write_bytes(text.encode())
    done = fill(name, "-o", f"out/{name}")
    assert done.exit_code == 0, done.output
    return Path("out", name).read_bytes().decode(), done.stderr


def parts_of(content):
    """Return the content of each part of a Word file, by its name."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def text_in(xml):
    """Return all the visible text of one part of a Word file."""
    return "".join(element.text or "" for element in etree.fromstring(xml).iter("{*}t"))


def without_text(xml):
    """Return the tags and the attributes of a part, but not its text or how it keeps spaces."""
    outline = []
    for element in etree.fromstring(xml).iter():
        attributes = {name: value for name, value in element.items() if not name.endswith("space")}
        outline.append((element.tag, attributes))
    return outline


def word_file(*paragraphs):
    """Return a Word file with these paragraphs, each given as the XML inside it."""
    document = docx.Document()
    for xml in paragraphs:
        document.element.body.insert(-1, parse_xml(f"<w:p {WORD_NAMESPACE}>{xml}</w:p>"))
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def run_of(text):
    """Return the XML of one run of text."""
    return f'<w:r><w:t xml:space="preserve">{text}</w:t></w:r>'


# Word


@pytest.mark.parametrize("name", ["by-pandoc.docx", "by-libreoffice.docx"])
def test_a_word_file_is_filled_everywhere_and_is_otherwise_as_it_was(name):
    shutil.copy(HERE / name, "paper.docx")
    assert fill("paper.docx").exit_code == 0
    assert Path("paper.docx").read_bytes() == (HERE / name).read_bytes()

    before = parts_of(Path("paper.docx").read_bytes())
    after = parts_of(Path("paper-filled.docx").read_bytes())
    assert list(after) == list(before)
    changed = [part for part in before if after[part] != before[part]]
    assert all("{{" in text_in(before[part]) for part in changed)
    assert all(without_text(after[part]) == without_text(before[part]) for part in changed)
    assert "That is 97/143, and {{7*7}} is no name." in text_in(after["word/footnotes.xml"])

    opened = docx.Document("paper-filled.docx")
    assert opened.paragraphs[1].text == (
        "The test found 67.8% (97/143; 95% CI 59.5 to 75.4) of cases, and trailed by −10.5 points "
        "(p = 0.014)."
    )
    assert opened.tables[0].cell(1, 1).text == "67.8% (59.5 to 75.4), as in Table S1"
    if name == "by-libreoffice.docx":
        assert opened.sections[0].header.paragraphs[0].text == "Header 59.5"
        assert opened.sections[0].footer.paragraphs[0].text == "Footer 75.4"


def test_placeholders_are_filled_wherever_word_splits_the_runs():
    results = dxreport.analyse("study.yaml")
    text = "{{se}}{{se.fraction}} & {{ se_gap }}."

    @settings(max_examples=25, derandomize=True, deadline=None, database=None)
    @given(st.sets(st.integers(0, len(text)), max_size=12))
    def check(cuts):
        ends = [0, *sorted(cuts), len(text)]
        pieces = [text[start:end] for start, end in pairwise(ends)]
        runs = [run_of(piece.replace("&", "&amp;")) for piece in pieces]
        content = fill_word(word_file("<w:proofErr/>".join(runs)), "a.docx", Filler(results))
        assert text_in(parts_of(content)["word/document.xml"]) == "67.8%97/143 & −10.5 points."

    check()


def test_tracked_changes_text_boxes_and_unbreakable_hyphens_are_read_as_word_shows_them():
    deleted = "<w:del><w:r><w:delText>typo</w:delText></w:r></w:del>"
    inserted = f"<w:ins>{run_of('.ci')}</w:ins>"
    moved_away = f"<w:moveFrom>{run_of('{{gone}}')}</w:moveFrom>"
    box = f"<w:r><w:txbxContent><w:p>{run_of(' [{{se}}]')}</w:p></w:txbxContent></w:r>"
    hyphen = "<w:r><w:t>{{see.main</w:t><w:noBreakHyphen/><w:t>results}}</w:t></w:r>"
    first = run_of("{{se") + deleted + box + inserted + run_of("}} ") + moved_away
    Path("paper.docx").write_bytes(word_file(first, hyphen))
    assert fill("paper.docx").exit_code == 0
    xml = parts_of(Path("paper-filled.docx").read_bytes())["word/document.xml"]
    assert text_in(xml) == "59.5 to 75.4 [67.8%] {{gone}}Table S1"
    assert b"typo" in xml
    assert b"noBreakHyphen" not in xml


def test_every_fault_in_a_word_file_is_reported_with_the_words_before_it():
    paragraphs = [run_of("The gap was {{se_gpa}}."), run_of("{{se.p}} and {{se,ci}}")]
    Path("paper.docx").write_bytes(word_file(*paragraphs))
    done = fill("paper.docx")
    assert done.exit_code == 2
    assert 'paper.docx: after "The gap was": {{se_gpa}}: no name' in done.stderr
    assert 'Did you mean "se_gap"?' in done.stderr
    assert "this result has no p-value" in done.stderr
    assert '"{{se,ci}}" is left as it is' in done.stderr
    assert not Path("paper-filled.docx").exists()


# Markdown, Quarto, LaTeX and text


def test_quarto_keeps_its_shortcodes_and_its_code():
    kept = "{{< include _a.qmd >}}\r\n```{r}\r\nmean({{ column }})\r\n```\r\n`{{x}}` $\\hat{{p}}$ "
    text, messages = filled("paper.qmd", "\ufeff" + kept + "{{se}}, ${{se}}$, \\{\\{se\\_gap\\}\\}")
    assert text == "\ufeff" + kept + "67.8%, $67.8\\%$, −10.5 points"
    assert messages == ""


def test_a_result_cannot_become_markdown():
    Path("study.yaml").write_text(STUDY.replace("prefix: S", "prefix: '*', decimals: 1"))
    text, _ = filled("paper.md", "{{high.upper}} or {{high.upper}}, {{see.counts}}")
    assert text == "\\>99.99 or >99.99, Table \\*2"


def test_latex_gets_signs_that_pdflatex_takes():
    text, _ = filled("paper.tex", "{{se}}; {{se_gap.lower}}; {{chi.p}}; {{ratio}}; \\{\\{se\\}\\}")
    assert text == (
        "67.8\\%; \\ensuremath{-}18.5; p \\ensuremath{<} 0.001; \\ensuremath{\\infty}; 67.8\\%"
    )


def test_latex_keeps_the_braces_of_an_argument_and_its_own_groups():
    source = "\\textbf{{se}} \\emph{{{se}}} \\frac{{a}}{{b}}\n{{se_gpa}}\n{{x.ci}}"
    text, messages = filled("paper.tex", source)
    assert text == "\\textbf{67.8\\%} \\emph{67.8\\%} \\frac{{a}}{{b}}\n{{se_gpa}}\n{{x.ci}}"
    near_a_name, with_a_suffix = messages.splitlines()
    assert near_a_name.startswith("paper.tex:2: warning: {{se_gpa}} is left as it is")
    assert with_a_suffix.startswith("paper.tex:3: warning: {{x.ci}}")

    assert fill("paper.tex", "--strict").exit_code == 1
    assert not Path("paper-filled.tex").exists()


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "cp1252"])
def test_a_file_keeps_its_encoding(encoding):
    mark = "\ufeff" if encoding == "utf-16-be" else ""
    Path("paper.txt").write_bytes(f"{mark}Café {{{{se}}}}\r".encode(encoding))
    assert fill("paper.txt").exit_code == 0
    assert Path("paper-filled.txt").read_bytes() == f"{mark}Café 67.8%\r".encode(encoding)


def test_an_exhibit_of_the_appendix_is_cited_with_a_warning_unless_that_is_printed():
    text, messages = filled("paper.txt", "{{see.icon-array}}")
    assert text.startswith("Figure SA")
    assert "[cites-appendix]" in messages
    assert fill("paper.txt", "--strict", "--detail", "full").exit_code == 0


def test_the_sample_manuscript_is_filled():
    sample = files("dxreport.samples") / "non-inferiority"
    shutil.copytree(str(sample), ".", dirs_exist_ok=True)
    assert fill("manuscript.md", "--strict").exit_code == 0
    text = Path("manuscript-filled.md").read_text("utf-8")
    assert "non-inferiority was shown." in text
    assert "non-inferiority was not shown (Table S3 and Figure S1 of" in text


def test_it_takes_the_options_that_read_a_study():
    Path("counts.csv").write_text("a;b;c;d\n45;8;5;142\n")
    study = "tables: counts.csv\nvalues: {ppv: {measure: ppv, at_prevalence: 50%}}"
    Path("study.yaml").write_text(study)
    Path("paper.txt").write_text("{{ppv}}")
    columns = [f"--column={pair}" for pair in ("tp=a", "fp=b", "fn=c", "tn=d")]
    assert fill("paper.txt", *columns, "--prevalence", "50%").exit_code == 0
    assert Path("paper-filled.txt").read_text() == "94.4%"


# Refusals


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.md", b"One.\n\n{{sse}}", 'a.md:3: {{sse}}: no name "sse" is declared'),
        ("a.md", b"{{see.hsroc}}", 'this report has no table or figure "hsroc"'),
        ("a.tex", b"{{se.fll}}", 'a.tex:1: {{se.fll}}: a value has no part "fll"'),
        ("a.txt", b"Caf\xe9 {{se_gap}}", "Save it as UTF-8"),
        ("a.txt", b"PK\x03\x04\x00\x00", "this is not a text file"),
        ("a.docx", b"{{se}}", "not a Word file that can be read"),
        ("a.odt", b"", "Save it as one of .docx, .md"),
    ],
)
def test_a_fault_leaves_an_earlier_copy_as_it_was(name, content, message):
    Path(name).write_bytes(content)
    earlier = Path(f"earlier{Path(name).suffix}")
    earlier.write_text("the last copy")
    done = fill(name, "-o", str(earlier))
    assert done.exit_code == 2
    assert message in done.stderr
    assert earlier.read_text() == "the last copy"


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("./paper.txt", "is the manuscript itself"),
        ("link.txt", "is the manuscript itself"),
        ("counts.txt", "is an input of this study"),
        ("paper.docx", "must end in .txt"),
        (".", "is a folder"),
    ],
)
def test_no_input_is_overwritten(output, message):
    Path("counts.txt").write_text("tp,fp,fn,tn\n45,8,5,142\n")
    Path("study.yaml").write_text("tables: counts.txt\nvalues: {se: sensitivity}")
    Path("paper.txt").write_text("{{se}}")
    Path("link.txt").hardlink_to("paper.txt")
    done = fill("paper.txt", "-o", output)
    assert done.exit_code == 2
    assert message in done.stderr
    assert Path("paper.txt").read_text() == "{{se}}"


def test_a_failure_to_write_leaves_no_part_of_a_file(monkeypatch):
    def fail_when_half_written(_):
        raise OSError(28, "No space left on device")

    Path("paper.txt").write_text("{{se}}")
    monkeypatch.setattr("os.fsync", fail_when_half_written)
    done = fill("paper.txt")
    assert done.exit_code == 3
    assert "No space left on device" in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["paper.txt", "study.yaml"]


def test_a_manuscript_with_no_placeholder_gets_a_warning():
    text, messages = filled("paper.md", "Nothing here.")
    assert text == "Nothing here."
    assert "it has no placeholder" in messages
