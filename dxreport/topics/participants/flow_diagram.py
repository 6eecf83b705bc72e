"""The STARD flow diagram: one for each population, with a branch for each test."""

from dxreport.analysis.core.table import TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL,
    GREY,
    LEADING,
    Area,
    Box,
    Drawing,
    Lines,
    Point,
    Text,
)
from dxreport.report.style import worded
from dxreport.study.design.flow import StageLosses, count_losses
from dxreport.study.model import FlowTally
from dxreport.study.spec.schema import Flow

CENTRE, SPINE, LEFT, RIGHT = 88.0, 2.0, 6.5, FULL - 0.5
STEP = 4.5  # the length of an arrow between boxes
SIDE_BOX = 6.1  # the height that a box of one line adds to its branch
PAGE = 170.0  # less than other figures may take, as the contents and a heading often come before it
SHADE = "#eef3f8"
MOST_UNASKED = 6  # tables drawn for a study that gives no `flow`
Details = list[tuple[str, int]]


def _counted(name: str, count: int) -> str:
    return f"{name} (n\u00a0=\u00a0{count:,})"


def _box(
    drawing: Drawing,
    left: float,
    right: float,
    top: float,
    title: str,
    details: Details,
    main: bool,
) -> Box:
    room, y = right - left - 4, top + 2.8
    texts = []
    for line in fonts.wrap(title, room, bold=main):
        centred = Text((left + right) / 2, y, line, "center", bold=True)
        texts.append(centred if main else Text(left + 2, y, line))
        y += LEADING
    numbers_room = max((fonts.width(f"{count:,}") for _, count in details), default=0) + 3
    indent = 0 if main else 2
    for reason, count in details:
        texts.append(Text(right - 2, y, f"{count:,}", "right"))
        for line in fonts.wrap(reason, room - numbers_room - indent):
            texts.append(Text(left + 2 + indent, y, line))
            y += LEADING
    box = Box(left, top, right, y - LEADING + 2.8)
    if main:
        drawing.add(Area(box.corners, SHADE))
    drawing.add(Lines([[*box.corners, *box.corners[:2]]], GREY), *texts)
    return box


def _arrow(drawing: Drawing, *path: Point) -> None:
    """The last stretch runs down or to the right."""
    (x0, _), (x, y) = path[-2:]
    head = (
        [(x - 1.6, y - 0.7), (x - 1.6, y + 0.7)]
        if x > x0
        else [(x - 0.7, y - 1.6), (x + 0.7, y - 1.6)]
    )
    drawing.add(Lines([[*path]], GREY), Area([(x, y), *head], GREY))


def _stage(drawing: Drawing, title: str) -> None:
    half = min(max(fonts.width(title, bold=True) / 2 + 4, 32), 70)
    drawing.height = _box(
        drawing, CENTRE - half, CENTRE + half, drawing.height, title, [], main=True
    ).bottom


def _side(
    drawing: Drawing, x: float, right: float, top: float, title: str, details: Details
) -> float:
    box = _box(drawing, x + 5, right, top + 2, title, details, main=False)
    _arrow(drawing, (x, box.top + 2.8), (box.left, box.top + 2.8))
    return box.bottom - 1.5


def _descend(drawing: Drawing, name: str, lost: StageLosses) -> float:
    """Passes the box of those lost, if any were, and gives the height that the line down must reach."""
    if not lost.total:
        return drawing.height
    return _side(
        drawing,
        CENTRE,
        RIGHT,
        drawing.height,
        _counted(name, lost.total),
        list(lost.reasons.items()),
    )


def _next_stage(drawing: Drawing, name: str, lost: StageLosses, title: str) -> None:
    y = _descend(drawing, name, lost) + STEP
    _arrow(drawing, (CENTRE, drawing.height), (CENTRE, y))
    drawing.height = y
    _stage(drawing, title)


def _outcomes(drawing: Drawing, results: Results, table: TableResult, top: float) -> None:
    """The results of the index test, and those of the reference standard under each."""
    reference = results.plan.words.yardstick.capitalize()
    branches = {name: branch for name, branch in table.branches.items() if sum(branch)}
    cell = min((RIGHT - LEFT + 4) / len(branches), 70)
    bottom = top
    anyone_missing = any(branch.unverified for branch in branches.values())
    for column, (name, branch) in enumerate(branches.items()):
        left = CENTRE + (column - len(branches) / 2) * cell + 2
        right, middle = left + cell - 4, left + cell / 2 - 2
        _arrow(
            drawing, (CENTRE, drawing.height), (CENTRE, top), (middle, top), (middle, top + STEP)
        )
        result = _box(drawing, left, right, top + STEP, _counted(name, sum(branch)), [], main=True)
        x, y = left + 3 if anyone_missing else middle, result.bottom
        if branch.unverified:
            y = _side(drawing, x, right, y, _counted("Not verified", branch.unverified), [])
        elif anyone_missing:
            y += SIDE_BOX  # so that the boxes beneath stay level
        if branch.unverified == sum(branch):
            drawing.add(Lines([[(x, result.bottom), (x, result.bottom + 4.8)]], GREY))
            bottom = max(bottom, y + 1.5)
            continue
        _arrow(drawing, (x, result.bottom), (x, y + STEP))
        details = list(zip(results.plan.words.groups, branch[:2], strict=True))
        if any(each.inconclusive for each in branches.values()):
            details.append(("Inconclusive", branch.inconclusive))
        title = _counted(reference, sum(branch) - branch.unverified)
        bottom = max(bottom, _box(drawing, left, right, y + STEP, title, details, main=True).bottom)
    drawing.height = bottom


def _test(
    drawing: Drawing, results: Results, table: TableResult, flow: Flow | None, entered: int | None
) -> None:
    tally = results.study.tallies.get((table.test, table.population), FlowTally(0))
    untested, unverified = count_losses(flow, table.test, tally)
    tested = tally.analysed + tally.unverified if entered is None else entered - untested.total
    title = _counted(table.names.test, tested)
    if entered is None:
        _stage(drawing, title)
    else:
        _next_stage(drawing, "Not tested", untested, title)
    # Those whose test result is known leave the diagram further down, under that result.
    unplaced = StageLosses(
        unverified.total - tally.unverified, {} if tally.unverified else unverified.reasons
    )
    if table.counts is None:
        _next_stage(
            drawing, "Not verified", unplaced, _counted("Analysed", tested - unplaced.total)
        )
        return
    _outcomes(drawing, results, table, _descend(drawing, "Not verified", unplaced) + 3)
    if tally.unverified and unverified.reasons:
        title, reasons = (
            _counted("All those without a reference result", unverified.total),
            unverified.reasons,
        )
        drawing.height = _box(
            drawing, 40, 136, drawing.height + 3, title, list(reasons.items()), main=False
        ).bottom


def _draw(results: Results, tables: list[TableResult]) -> Drawing:
    study, drawing, entered = results.study, Drawing(height=0.5), None
    if flow := study.flow.get(tables[0].population):
        entered, excluded = flow.eligible, StageLosses(sum(flow.excluded.values()), flow.excluded)
        if flow.potentially_eligible is None and not excluded.total:
            _stage(drawing, _counted("Eligible", entered))
        else:
            _stage(drawing, _counted("Potentially eligible", entered + excluded.total))
            _next_stage(drawing, "Excluded", excluded, _counted("Eligible", entered))
    elif all(table.origin == "participants" for table in tables):
        entered = sum(study.tallies[tables[0].test, tables[0].population])
        _stage(drawing, _counted(worded("{Participants} in the data"), entered))
    fork = drawing.height - 2.8
    for table in tables:
        if table is not tables[0]:
            y = drawing.height = drawing.height + 5
            if entered is not None:
                drawing.add(
                    Lines([[(CENTRE - 32, fork), (SPINE, fork), (SPINE, y), (CENTRE, y)]], GREY)
                )
        _test(drawing, results, table, flow, entered)
    drawing.height += 0.5
    return drawing


def _tells_more_than_its_counts(table: TableResult) -> bool:
    return table.origin == "participants" or bool(table.screened or table.indeterminate)


def drawn(results: Results) -> list[TableResult]:
    """The tables of each population with a `flow`, and a few that say more than their four counts."""
    tables = [table for table in results.tables if table.origin != "combination"]
    unasked = [table for table in tables if _tells_more_than_its_counts(table)]
    return [
        t
        for t in tables
        if t.population in results.study.flow or (len(unasked) <= MOST_UNASKED and t in unasked)
    ]


def figures(results: Results) -> list[Figure]:
    found = []
    for group in group_by(drawn(results), lambda table: table.population).values():
        pages = [group[:1]]
        for table in group[1:]:
            if _draw(results, [*pages[-1], table]).height > PAGE:
                pages.append([])
            pages[-1].append(table)
        place = naming.place(results, group[0])
        caption = worded("Flow of {participants}") + (f": {place}." if place else ".")
        for page in pages:
            drawing = _draw(results, page)
            alt = (
                "A flow diagram with these steps: "
                + "; ".join(t.text for t in drawing.texts if t.bold)[:600]
            )
            found.append(Figure(caption, alt + ".", drawing))
    return found
