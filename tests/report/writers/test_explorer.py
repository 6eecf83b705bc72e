"""These tests drive the explorer in a real browser, and hold it to the engine's numbers."""

import json
import re
from html import unescape

import pandas as pd
import pytest

import dxreport
from dxreport.report import numbers
from dxreport.report.document import Document, Section
from dxreport.report.writers import browser, explorer, html
from dxreport.stats.cells import Cells
from dxreport.stats.decisions import net_benefit
from dxreport.stats.demands import AccuracyBounds, likelihood_ratio_for_risk, zone

COUNTS = pd.DataFrame(
    [
        ("usual", 45, 8, 5, 142),
        ("it's <rare>", 9, 700, 1, 99290),
        ("chance", 10, 30, 10, 30),
        ("worse", 5, 60, 15, 40),
    ],
    columns=["test", "tp", "fp", "fn", "tn"],
)
# For each test, this reads the page as it opens, and again with the prevalence slider at even odds
# and at 1 to 1,000.
DRIVER = b"""<pre id="seen"></pre><script type="module">
const seen = [], control = (name) => document.getElementById("explorer-" + name);
const read = () => seen.push(Object.fromEntries([
  ...[...document.querySelectorAll("[data-show]")]
    .map((node) => [node.dataset.show, node.textContent]),
  ...["rule-in", "rule-out"].map((name) => [name, control(name).getAttribute("points")]),
]));
for (const option of control("test").options) {
  option.selected = true;
  control("test").dispatchEvent(new Event("change"));
  read();
  for (const position of [0, -3]) {
    control("prevalence").value = position;
    control("prevalence").dispatchEvent(new Event("input"));
    read();
  }
}
document.getElementById("seen").textContent = JSON.stringify(seen);
</script></body>"""


def read_explorer(results, folder):
    """Open the report in a browser, and return what the explorer shows at each step of DRIVER."""
    sections = [Section("summary", "Summary", []), Section("methods", "Methods", [])]
    document = Document("Study", "", "a4", sections)
    page = html.render(document, results, [], None).replace(b"</body>", DRIVER)
    dom = browser.run(browser.find(), page, folder, "--dump-dom").decode()
    return json.loads(unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom)[1]))


def drawn_corners(points):
    """Return the set of corners in the `points` attribute of an SVG polygon, rounded."""
    corners = set()
    for corner in points.split():
        x, y = corner.split(",")
        corners.add((round(float(x), 4), round(float(y), 4)))
    return corners


def expected_corners(bounds):
    """Return the corners of the zone that meets these bounds, in the explorer's coordinates."""
    return {(round(100 * x, 4), round(100 - 100 * y, 4)) for x, y in zone(bounds)}


def test_a_comparator_study_has_no_explorer():
    results = dxreport.analyse(dxreport.load(COUNTS, comparator="another assay"))
    assert explorer.settings(results) is None


@pytest.mark.skipif(browser.find() is None, reason="needs Chrome, Edge or Chromium")
def test_the_explorer_shows_the_engines_numbers(tmp_path):
    results = dxreport.analyse(dxreport.load(COUNTS, prevalences=[0.5, 0.001]))
    cases = []
    for table in results.tables:
        for prevalence in (float(table.cells.prevalence), 0.5, 0.001):
            cases.append((table, prevalence))

    readings = read_explorer(results, tmp_path)
    for shown, (table, prevalence) in zip(readings, cases, strict=True):
        values = table.projections.get(prevalence, table.values)
        for measure in ("ppv", "npv", "mrs", "nntest"):
            expected = numbers.write_number(measure, values[measure].value)
            assert shown[measure] == expected, (table.test, prevalence, measure)

        cells = Cells.from_accuracy(table.cells.sensitivity, table.cells.specificity, prevalence)
        base = numbers.people_base(prevalence)
        people = numbers.write_natural_frequencies(cells, base)
        assert re.findall(r"<?\d[\d,]*", shown["people"]) == [f"{base:,}", *people]

        benefit = float(re.search(r"per 100 is (\S+),", shown["benefit"])[1].replace("−", "-"))
        expected_benefit = 100 * net_benefit(cells, explorer.DEFAULT_THRESHOLD)
        assert benefit == pytest.approx(expected_benefit, abs=0.0051)

        lr_positive = likelihood_ratio_for_risk(explorer.DEFAULT_PPV, prevalence)
        lr_negative = likelihood_ratio_for_risk(1 - explorer.DEFAULT_NPV, prevalence)
        rule_in = AccuracyBounds(lr_positive=lr_positive)
        rule_out = AccuracyBounds(lr_negative=lr_negative)
        assert drawn_corners(shown["rule-in"]) == expected_corners(rule_in)
        assert drawn_corners(shown["rule-out"]) == expected_corners(rule_out)
