"""The explorer, driven in a real browser and held to the engine's numbers."""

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
# For each test, reads the page as it opens and again with the prevalence slider at even odds and at 1 to 1,000.
DRIVER = b"""<pre id="seen"></pre><script type="module">
const seen = [], control = (name) => document.getElementById("explorer-" + name);
const read = () => seen.push(Object.fromEntries([
  ...[...document.querySelectorAll("[data-show]")].map((node) => [node.dataset.show, node.textContent]),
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


def test_a_comparator_study_has_no_explorer():
    assert (
        explorer.settings(dxreport.analyse(dxreport.load(COUNTS, comparator="another assay")))
        is None
    )


@pytest.mark.skipif(browser.find() is None, reason="needs Chrome, Edge or Chromium")
def test_the_explorer_shows_the_engines_numbers(tmp_path):
    results = dxreport.analyse(dxreport.load(COUNTS, prevalences=[0.5, 0.001]))
    document = Document(
        "Study", "", "a4", [Section("summary", "Summary", []), Section("methods", "Methods", [])]
    )
    page = html.render(document, results, [], None).replace(b"</body>", DRIVER)
    dom = browser.run(browser.find(), page, tmp_path, "--dump-dom").decode()
    seen = json.loads(unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom)[1]))
    expected = [
        (table, at, table.projections.get(at, table.values))
        for table in results.tables
        for at in (float(table.cells.prevalence), 0.5, 0.001)
    ]
    for shown, (table, at, values) in zip(seen, expected, strict=True):
        for measure in ("ppv", "npv", "mrs", "nntest"):
            assert shown[measure] == numbers.number(measure, values[measure].value), (
                table.test,
                at,
                measure,
            )
        base = numbers.people_base(at)
        people = numbers.per_people(
            Cells.from_accuracy(table.cells.sensitivity, table.cells.specificity, at), base
        )
        assert re.findall(r"<?\d[\d,]*", shown["people"]) == [f"{base:,}", *people]
        cells = Cells.from_accuracy(table.cells.sensitivity, table.cells.specificity, at)
        benefit = float(re.search(r"per 100 is (\S+),", shown["benefit"])[1].replace("−", "-"))
        assert benefit == pytest.approx(100 * net_benefit(cells, explorer.THRESHOLD), abs=0.0051)
        demands = {
            "rule-in": AccuracyBounds(lr_positive=likelihood_ratio_for_risk(explorer.PPV, at)),
            "rule-out": AccuracyBounds(lr_negative=likelihood_ratio_for_risk(1 - explorer.NPV, at)),
        }
        for name, demand in demands.items():
            drawn = {
                tuple(round(float(x), 4) for x in corner.split(","))
                for corner in shown[name].split()
            }
            assert drawn == {(round(100 * x, 4), round(100 - 100 * y, 4)) for x, y in zone(demand)}
