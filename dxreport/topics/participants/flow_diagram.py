"""This module draws the STARD flow diagram of each population, with a branch for each test.

Lengths are in mm, from the top left. A diagram is drawn from the top down, and `drawing.height` is
always the foot of what has been drawn so far. The stages that people pass through are shaded boxes
on the centre line, and those who leave are in plain boxes to the side.
"""

from typing import TypeAlias

from dxreport.analysis.core.table import Branch, TableResult, group_by
from dxreport.analysis.results import Results
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL_WIDTH,
    GREY,
    LEADING,
    Area,
    Box,
    Drawing,
    Lines,
    Point,
    Text,
)
from dxreport.report.style import fill_in_nouns
from dxreport.study.design.flow import StageLosses, count_losses
from dxreport.study.model import FlowTally
from dxreport.study.spec.schema import Flow

# Positions across the figure.
SPINE = 2.0  # of the line that runs down to each test after the first
LEFT = 6.5
CENTRE = 88.0
RIGHT = FULL_WIDTH - 0.5
FOOT_BOX_LEFT = 40  # The box of reasons at the foot of a branch is centred too.
FOOT_BOX_RIGHT = 136

# Boxes.
PADDING = 2  # between a box's side and its text
TEXT_INSET = 2.8  # from a box's top or bottom to the middle of its nearest line
LEAST_HALF_WIDTH = 32  # of a stage
MOST_HALF_WIDTH = 70
MOST_COLUMN_WIDTH = 70  # for one result of a test
COLUMN_GAP = 4
SIDE_BOX_HEIGHT = 6.1  # what a side box of one line adds to its branch
SHADE = "#eef3f8"

# Arrows.
ARROW_LENGTH = 4.5  # between one box and the next
HEAD_LENGTH = 1.6
HEAD_HALF_WIDTH = 0.7

# This is less than other figures may take, as the contents and a heading often come before it.
TALLEST_DIAGRAM = 170.0
LONGEST_LIST_OF_STEPS = 600  # characters, in the figure's alternative text

# Tables whose population has no `flow` are drawn only if no more than this many are worth drawing.
MOST_DRAWN_WITHOUT_FLOW = 6

# The lines under a box's title, each a label with its count.
Breakdown: TypeAlias = list[tuple[str, int]]


# Boxes and arrows


def _with_count(name: str, count: int) -> str:
    """Return such a title as "Eligible (n = 214)", whose bracket is never broken over lines."""
    return f"{name} (n\u00a0=\u00a0{count:,})"


def _draw_box(
    drawing: Drawing,
    left: float,
    right: float,
    top: float,
    title: str,
    breakdown: Breakdown,
    is_stage: bool,
) -> Box:
    """Draw a box that is as tall as its text needs, and return its edges.

    A stage is shaded, and its title is bold and centred.
    """
    text_width = right - left - 2 * PADDING
    y = top + TEXT_INSET
    texts = []
    for line in fonts.wrap(title, text_width, bold=is_stage):
        if is_stage:
            texts.append(Text((left + right) / 2, y, line, "center", bold=True))
        else:
            texts.append(Text(left + PADDING, y, line))
        y += LEADING

    widest_count = max((fonts.width(f"{count:,}") for _, count in breakdown), default=0)
    counts_width = widest_count + 3
    indent = 0 if is_stage else 2
    for label, count in breakdown:
        texts.append(Text(right - PADDING, y, f"{count:,}", "right"))
        for line in fonts.wrap(label, text_width - counts_width - indent):
            texts.append(Text(left + PADDING + indent, y, line))
            y += LEADING

    box = Box(left, top, right, y - LEADING + TEXT_INSET)
    if is_stage:
        drawing.add(Area(box.corners, SHADE))
    outline = [*box.corners, *box.corners[:2]]  # The top is drawn twice, to close the first corner.
    drawing.add(Lines([outline], GREY), *texts)
    return box


def _draw_arrow(drawing: Drawing, *path: Point) -> None:
    """Draw an arrow through these points. Its last stretch must run down or to the right."""
    previous_x, _ = path[-2]
    x, y = path[-1]
    if x > previous_x:
        barbs = [(x - HEAD_LENGTH, y - HEAD_HALF_WIDTH), (x - HEAD_LENGTH, y + HEAD_HALF_WIDTH)]
    else:
        barbs = [(x - HEAD_HALF_WIDTH, y - HEAD_LENGTH), (x + HEAD_HALF_WIDTH, y - HEAD_LENGTH)]
    drawing.add(Lines([list(path)], GREY), Area([(x, y), *barbs], GREY))


def _draw_side_box(
    drawing: Drawing, x: float, right: float, top: float, title: str, breakdown: Breakdown
) -> float:
    """Draw a box to the right of the upright line at `x`, with an arrow from that line.

    Return the y that the line must reach before its arrow to the next box can start.
    """
    box = _draw_box(drawing, x + 5, right, top + 2, title, breakdown, is_stage=False)
    title_y = box.top + TEXT_INSET
    _draw_arrow(drawing, (x, title_y), (box.left, title_y))
    return box.bottom - 1.5


# The stages down the centre


def _draw_stage(drawing: Drawing, title: str) -> None:
    """Draw a stage on the centre line, at the foot of the diagram."""
    half_width = fonts.width(title, bold=True) / 2 + 4
    half_width = min(max(half_width, LEAST_HALF_WIDTH), MOST_HALF_WIDTH)
    left = CENTRE - half_width
    right = CENTRE + half_width
    box = _draw_box(drawing, left, right, drawing.height, title, [], is_stage=True)
    drawing.height = box.bottom


def _draw_losses(drawing: Drawing, name: str, lost: StageLosses) -> float:
    """Draw a side box for any who were lost, and return the y that the centre line reaches."""
    if not lost.total:
        return drawing.height
    title = _with_count(name, lost.total)
    return _draw_side_box(drawing, CENTRE, RIGHT, drawing.height, title, list(lost.reasons.items()))


def _draw_next_stage(drawing: Drawing, name_of_lost: str, lost: StageLosses, title: str) -> None:
    """Draw an arrow down past those lost on the way, and the stage with this title at its end."""
    top = _draw_losses(drawing, name_of_lost, lost) + ARROW_LENGTH
    _draw_arrow(drawing, (CENTRE, drawing.height), (CENTRE, top))
    drawing.height = top
    _draw_stage(drawing, title)


def _draw_entry(
    drawing: Drawing, results: Results, tables: list[TableResult], flow: Flow | None
) -> int | None:
    """Draw the stages before any test, and return how many people entered the study.

    If neither a `flow` nor a file of participants gives that number, draw nothing and return None.
    """
    if flow:
        excluded = StageLosses(sum(flow.excluded.values()), flow.excluded)
        eligible = _with_count("Eligible", flow.eligible)
        if flow.potentially_eligible is None and not excluded.total:
            _draw_stage(drawing, eligible)
        else:
            candidates = flow.eligible + excluded.total
            _draw_stage(drawing, _with_count("Potentially eligible", candidates))
            _draw_next_stage(drawing, "Excluded", excluded, eligible)
        return flow.eligible

    if all(table.origin == "participants" for table in tables):
        entered = sum(results.study.tallies[tables[0].key])
        _draw_stage(drawing, _with_count(fill_in_nouns("{Participants} in the data"), entered))
        return entered
    return None


# The branch of one test


def _draw_verification(
    drawing: Drawing,
    results: Results,
    result_box: Box,
    x: float,
    branch: Branch,
    all_branches: list[Branch],
) -> float:
    """Draw what the reference standard showed in those with one test result, and return its foot.

    It hangs from `result_box` by a line at `x`. It has the same parts as are needed by any of
    `all_branches`, so that the boxes stay level.
    """
    left, _, right, y = result_box
    start = (x, result_box.bottom)
    if branch.unverified:
        y = _draw_side_box(drawing, x, right, y, _with_count("Not verified", branch.unverified), [])
    elif any(other.unverified for other in all_branches):
        y += SIDE_BOX_HEIGHT

    verified = sum(branch) - branch.unverified
    if not verified:
        # The line ends at the arrow into the side box.
        drawing.add(Lines([[start, (x, result_box.bottom + 4.8)]], GREY))
        return y + 1.5

    top = y + ARROW_LENGTH
    _draw_arrow(drawing, start, (x, top))
    words = results.plan.words
    cases_label, noncases_label = words.groups
    breakdown = [(cases_label, branch.cases), (noncases_label, branch.noncases)]
    if any(other.inconclusive for other in all_branches):
        breakdown.append(("Inconclusive", branch.inconclusive))
    title = _with_count(words.yardstick.capitalize(), verified)
    return _draw_box(drawing, left, right, top, title, breakdown, is_stage=True).bottom


def _draw_results(drawing: Drawing, results: Results, table: TableResult, fork_y: float) -> None:
    """Draw a column for each result of the test, with the reference standard's results beneath.

    The arrows to the columns leave the centre line at `fork_y`.
    """
    branches = {name: branch for name, branch in table.branches.items() if sum(branch)}
    all_branches = list(branches.values())
    has_unverified = any(branch.unverified for branch in all_branches)
    column_width = min((RIGHT - LEFT + COLUMN_GAP) / len(branches), MOST_COLUMN_WIDTH)
    top = fork_y + ARROW_LENGTH

    bottom = fork_y
    for column, (name, branch) in enumerate(branches.items()):
        left = CENTRE + (column - len(branches) / 2) * column_width + COLUMN_GAP / 2
        right = left + column_width - COLUMN_GAP
        middle = left + column_width / 2 - COLUMN_GAP / 2
        path = [(CENTRE, drawing.height), (CENTRE, fork_y), (middle, fork_y), (middle, top)]
        _draw_arrow(drawing, *path)
        title = _with_count(name, sum(branch))
        result_box = _draw_box(drawing, left, right, top, title, [], is_stage=True)

        x = left + 3 if has_unverified else middle  # A side box needs the room to its right.
        foot = _draw_verification(drawing, results, result_box, x, branch, all_branches)
        bottom = max(bottom, foot)
    drawing.height = bottom


def _draw_reasons_unverified(drawing: Drawing, unverified: StageLosses) -> None:
    """Draw a box at the foot of a branch, with the authors' reasons why some were not verified."""
    title = _with_count("All those without a reference result", unverified.total)
    reasons = list(unverified.reasons.items())
    top = drawing.height + 3
    box = _draw_box(drawing, FOOT_BOX_LEFT, FOOT_BOX_RIGHT, top, title, reasons, is_stage=False)
    drawing.height = box.bottom


def _draw_test(
    drawing: Drawing, results: Results, table: TableResult, flow: Flow | None, entered: int | None
) -> None:
    """Draw the branch of one test: who had it, their results, and who was verified.

    `entered` is the number who entered the study, or None if the diagram starts with the test.
    """
    tally = results.study.tallies.get(table.key, FlowTally(0))
    untested, unverified = count_losses(flow, table.test, tally)
    if entered is None:
        tested = tally.analysed + tally.unverified
        _draw_stage(drawing, _with_count(table.names.test, tested))
    else:
        tested = entered - untested.total
        _draw_next_stage(drawing, "Not tested", untested, _with_count(table.names.test, tested))

    # The unverified whose test result is known leave the diagram further down, under that result.
    # The authors' reasons cover those too, and so then stand in a box at the foot.
    reasons_here = {} if tally.unverified else unverified.reasons
    with_unknown_result = StageLosses(unverified.total - tally.unverified, reasons_here)
    if table.counts is None:
        analysed = _with_count("Analysed", tested - with_unknown_result.total)
        _draw_next_stage(drawing, "Not verified", with_unknown_result, analysed)
        return

    fork_y = _draw_losses(drawing, "Not verified", with_unknown_result) + 3
    _draw_results(drawing, results, table, fork_y)
    if tally.unverified and unverified.reasons:
        _draw_reasons_unverified(drawing, unverified)


# Whole diagrams


def _draw_diagram(results: Results, tables: list[TableResult]) -> Drawing:
    """Draw the entry to one population, and then the branch of each of these tables in turn."""
    drawing = Drawing(height=0.5)
    flow = results.study.flow.get(tables[0].population)
    entered = _draw_entry(drawing, results, tables, flow)
    # The spine starts from the left side of the last stage before the tests.
    entry_x = CENTRE - LEAST_HALF_WIDTH
    entry_y = drawing.height - TEXT_INSET

    _draw_test(drawing, results, tables[0], flow, entered)
    for table in tables[1:]:
        drawing.height += 5
        if entered is not None:
            top = drawing.height
            spine = [(entry_x, entry_y), (SPINE, entry_y), (SPINE, top), (CENTRE, top)]
            drawing.add(Lines([spine], GREY))
        _draw_test(drawing, results, table, flow, entered)
    drawing.height += 0.5
    return drawing


def _split_into_pages(results: Results, tables: list[TableResult]) -> list[list[TableResult]]:
    """Divide one population's tables into runs, each with as many as fit in one diagram."""
    pages = [[tables[0]]]
    for table in tables[1:]:
        if _draw_diagram(results, [*pages[-1], table]).height > TALLEST_DIAGRAM:
            pages.append([])
        pages[-1].append(table)
    return pages


def _has_more_than_four_counts(table: TableResult) -> bool:
    """Tell whether a table has participant data, two stages or indeterminate results to show."""
    return table.origin == "participants" or bool(table.screened or table.indeterminate)


def tables_to_draw(results: Results) -> list[TableResult]:
    """Return the tables that have a branch in some flow diagram.

    These are the tables of each population with a `flow` and, if they are few, those of which a
    diagram shows more than the four counts. Combinations of tests are never drawn.
    """
    tables = [table for table in results.tables if table.origin != "combination"]
    are_few = sum(map(_has_more_than_four_counts, tables)) <= MOST_DRAWN_WITHOUT_FLOW
    drawn = []
    for table in tables:
        has_flow = table.population in results.study.flow
        if has_flow or (are_few and _has_more_than_four_counts(table)):
            drawn.append(table)
    return drawn


def figures(results: Results) -> list[Figure]:
    """Return the flow diagrams: one for each population, or more if its tests overrun a page."""
    diagrams = []
    by_population = group_by(tables_to_draw(results), lambda table: table.population)
    for tables in by_population.values():
        caption = fill_in_nouns("Flow of {participants}")
        if population := naming.population_title(results, tables[0]):
            caption += f": {population}"
        for page in _split_into_pages(results, tables):
            drawing = _draw_diagram(results, page)
            steps = "; ".join(text.text for text in drawing.texts if text.bold)
            alt = f"A flow diagram with these steps: {steps[:LONGEST_LIST_OF_STEPS]}."
            diagrams.append(Figure(f"{caption}.", alt, drawing))
    return diagrams
