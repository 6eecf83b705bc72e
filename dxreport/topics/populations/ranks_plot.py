"""The order of the tables by AUC, beside their order by MRS."""

from dxreport.analysis.results import Results
from dxreport.report import fonts, naming, numbers
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import FULL, LEADING, Drawing, Lines, Text
from dxreport.report.figures.looks import look
from dxreport.topics.populations.analysis import Populations

LEFT, RIGHT = 66.0, FULL - 66.0


def figures(results: Results) -> list[Figure]:
    """Drawn only where it can say more than a table: for three tables, or for two whose orders differ."""
    tables = [table for table in results.tables if table.estimate("mrs") and table.estimate("auc")]
    if results.plan.is_summarised or len({table.population for table in tables}) < 2:
        return []
    if not results.plan.has_one_reference or (
        len(tables) < 3 and not results.of(Populations).reversals
    ):
        return []
    drawing, titles = Drawing(), {"auc": results.plan.binary_auc_name, "mrs": "MRS"}
    values = {
        name: [numbers.point(name, table.values[name]) for table in tables]
        for name in ("auc", "mrs")
    }
    room = {name: max(map(fonts.width, texts)) + 6 for name, texts in values.items()}
    names = [
        fonts.wrap(naming.title(results, table), LEFT - max(room.values()) - 1) for table in tables
    ]
    ends: dict[str, dict[int, tuple[float, float]]] = {"auc": {}, "mrs": {}}
    for measure, x, outwards in (("auc", LEFT, -1), ("mrs", RIGHT, 1)):
        y = 5.5
        drawing.add(
            Text(
                x + outwards * 3,
                2.5,
                f"By {titles[measure]}",
                "left" if outwards > 0 else "right",
                bold=True,
            )
        )
        for index in sorted(range(len(tables)), key=lambda index: -tables[index].point(measure)):
            height = LEADING * len(names[index]) + 2.2
            middle, y = y + height / 2, y + height
            ends[measure][index] = x, middle
            for offset, lines in ((3, [values[measure][index]]), (room[measure], names[index])):
                drawing.write(
                    x + outwards * offset, middle, lines, "left" if outwards > 0 else "right"
                )
        drawing.height = y
    for index, table in enumerate(tables):
        style, path = look(results, table), [ends["auc"][index], ends["mrs"][index]]
        drawing.add(Lines([path], style.colour, 1, style.dashes), style.markers(*path))
    caption = f"The estimates in order of {titles['auc']} and of MRS. Lines cross where the orders differ."
    firsts = [
        naming.title(results, max(tables, key=lambda table: table.point(name))) for name in ends
    ]
    alt = f"Two ranked lists joined by lines. First by {titles['auc']}: {firsts[0]}. First by MRS: {firsts[1]}."
    return [Figure(caption, alt, drawing)]
