"""This module prints for the commands: results on standard output, messages on standard error.

Its functions import what they need when they run, so that `--help` answers at once.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dxreport.study.problems import (
    Advice,
    Problem,
    collapse_similar,
    count_with_noun,
    format_line_numbers,
    printable,
)

if TYPE_CHECKING:
    from dxreport.analysis.checklist import StardItem
    from dxreport.analysis.core.table import TableResult
    from dxreport.analysis.results import Results
    from dxreport.study.model import Study
    from dxreport.topics.planning.analysis import PlannedSize

# After a build, the terminal shows those of these measures that any table has.
HEADLINE_MEASURES = ("sensitivity", "specificity", "ppa", "npa", "opa", "ppv", "npv", "mrs")
MOST_TABLES = 20
MOST_FINDINGS = 3
# A pipe or a log is taken to have this many columns, so that no row of the table is wrapped.
UNWRAPPED_WIDTH = 1000


def print_result(text: object) -> None:
    """Print one line on standard output, without any characters that could steer the terminal."""
    click.echo(printable(str(text)))


def print_message(message: object) -> None:
    """Print a message on standard error, keeping its lines and their indents."""
    for line in str(message).splitlines():
        indent = len(line) - len(line.lstrip())
        click.echo(" " * indent + printable(line), err=True)


@contextmanager
def spinner(stage: str, quiet: bool) -> Iterator[Callable[[str], object]]:
    """Show a spinner with the name of this stage, and yield a function that renames the stage.

    Nothing is shown if `quiet` is true, or if the messages go to a pipe or a log.
    """
    if quiet or not sys.stderr.isatty():
        yield lambda next_stage: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(stage, total=None)
        yield lambda next_stage: progress.update(task, description=next_stage, refresh=True)


def show_problems(problems: Iterable[Problem]) -> None:
    """Print errors or warnings. Where many are alike, a few stand for the rest."""
    for problem in collapse_similar(problems):
        print_message(problem)


def show_advice(advice: Iterable[Advice]) -> None:
    """Print the note on each key of the study file that had no effect."""
    for note in advice:
        print_message(note)


def describe_unexpected(error: Exception) -> str:
    """Return a message for a failure that dxreport has no message of its own for."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions"
    cause = f"{type(error).__name__}: {error}"
    return f"dxreport failed unexpectedly ({cause}). Set DXREPORT_DEBUG=1 to see where"


def describe_reading(study: "Study", quiet: bool = False) -> Iterator[str]:
    """Yield sentences on how each file was read or, if `quiet`, only on the rows left out."""
    for source in study.sources:
        if not quiet:
            for sentence in source.reading_notes:
                yield f"{source.name}: {sentence}"
        if source.incomplete_lines:
            lines = format_line_numbers(source.incomplete_lines)
            yield f"{source.name}: Left out for missing counts: {lines}."
    if study.people and not quiet:
        for sentence in study.people.account_of_all_files:
            yield f"All files: {sentence}"


def _estimate_over_interval(table: "TableResult", measure: str) -> str:
    """Return a cell of the terminal's table: an estimate with its interval beneath, or a dash."""
    from dxreport.report import numbers

    estimate = table.estimate(measure)
    if estimate is None:
        return "–"
    return (
        f"{numbers.write_estimate(measure, estimate)}\n{numbers.write_interval(measure, estimate)}"
    )


def _show_main_estimates(results: "Results") -> None:
    """Print a table of the headline measures of the first few tables and pooled results."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from dxreport.analysis.known_measures import MEASURES
    from dxreport.report import naming

    tables = results.tables[:MOST_TABLES]
    tables += [summary.as_shown for summary in results.summaries[:MOST_TABLES]]
    measures = []
    has_a_dash = False
    for measure in HEADLINE_MEASURES:
        estimates = [table.estimate(measure) for table in tables]
        if any(estimates):
            measures.append(measure)
            has_a_dash = has_a_dash or not all(estimates)

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column("Test\nPopulation", overflow="fold", max_width=40)
    for measure in measures:
        grid.add_column(MEASURES[measure].short, justify="right", overflow="fold")
    for table in tables:
        name = f"{printable(table.names.test)}\n{printable(table.names.population)}"
        grid.add_row(name, *(_estimate_over_interval(table, measure) for measure in measures))
    width = None if sys.stdout.isatty() else UNWRAPPED_WIDTH
    Console(markup=False, emoji=False, highlight=False, width=width).print(grid)

    if len(results.tables) > MOST_TABLES:
        print_result(f"The first {MOST_TABLES} of {len(results.tables):,} tables are shown.")
    key = f"Estimates with {naming.confidence_label(results)} intervals beneath."
    if has_a_dash:
        key += " A dash is not estimable."
    print_result(key)
    print_result("")


def _show_limitations(results: "Results") -> None:
    """Print each caution with what the author can do about it, and count the open STARD items."""
    from dxreport.report import numbers

    if results.cautions:
        print_result("Limitations that the report states:")
    for caution in results.cautions:
        click.echo(f"  - {printable(numbers.write_sentence(caution))} [{caution.code}]")
        if advice := caution.values["advice"]:
            click.echo(f"    {advice}")

    unanswered = sum(item.status == "missing" for item in results.stard)
    if unanswered and results.plan.has_checklist:
        items = count_with_noun(unanswered, "item")
        print_result(
            f"The STARD checklist has {items} as “Not reported”; `dxreport check` lists them."
        )


def show_headline(results: "Results") -> None:
    """Print the main estimates, the first findings, the limitations and any unlabelled ids."""
    from dxreport.report import numbers, style

    with style.applied_to(results.study):
        if results.tables:
            _show_main_estimates(results)
        for finding in results.findings[:MOST_FINDINGS]:
            print_result(numbers.write_sentence(finding))
        _show_limitations(results)
    show_unlabelled(results.study)
    print_result("")


def show_unlabelled(study: "Study") -> None:
    """List the ids and codes that the report prints as they are, in lines to paste and edit."""
    if study.labels_to_paste:
        print_result(
            "The report prints these ids and codes. To have your own words, add this to the study "
            "file and edit it:"
        )
    for line in study.labels_to_paste:
        click.echo(line)


def show_exhibits(study: "Study") -> None:
    """List the ids of the tables and figures that this study's report may have, by section."""
    from dxreport.study.sections import possible_exhibits
    from dxreport.topics import catalogue

    print_result("Tables and figures that `report: {omit: […]}` can name:")
    for section, exhibit_ids in possible_exhibits(study, catalogue.outlines()).items():
        click.echo(f"  {section}: {', '.join(exhibit_ids)}")


def show_plan(plan: "PlannedSize") -> None:
    """Print the numbers of participants that a study needs, and a sentence for its methods."""
    from dxreport.report import numbers
    from dxreport.topics.planning.analysis import GROUP_PHRASES

    for group, number in plan.numbers.items():
        print_result(f"Participants {GROUP_PHRASES[group]}: {number:,}")
    for paragraph in (numbers.write_sentence(plan.sentence), plan.citation.reference):
        print_result("")
        print_result(paragraph)


def show_open_items(items: "Sequence[StardItem]") -> None:
    """List the STARD items that the authors have yet to answer."""
    if items:
        print_result("Open STARD items, to answer under `stard` in the study file:")
    for item in items:
        click.echo(f"  {item.number:>3}  {item.wording}")


def show_paths(paths: Sequence[Path]) -> None:
    """List the files that were written. The figures are many, so their folder stands for them."""
    figures = []
    for path in paths:
        if path.name.startswith("figure-") or path.name == "captions.txt":
            figures.append(path)
        else:
            print_result(f"Wrote {path}")
    if figures:
        print_result(f"Wrote {len(figures)} files in {figures[0].parent}")
