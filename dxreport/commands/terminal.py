"""What the commands print: results on standard output, messages on standard error."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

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
    from dxreport.analysis.results import Results
    from dxreport.study.model import Study
    from dxreport.topics.planning.analysis import PlannedSize

HEADLINE = ("sensitivity", "specificity", "ppa", "npa", "opa", "ppv", "npv", "mrs")
MOST_TABLES = 20
MOST_FINDINGS = 3
UNWRAPPED = 1000  # columns, for a pipe or a log


class _Outlasting:
    """A stream that goes on, unheard, when its reader closes the pipe, so that the exit code is that of the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _hang_up(self, error: OSError) -> None:
        if error.errno not in (
            errno.EPIPE,
            errno.EINVAL,
        ):  # Windows gives the second for a closed pipe
            raise error
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._hang_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._hang_up(error)


@contextmanager
def sturdy_streams() -> Iterator[None]:
    """Neither a closed pipe nor a label that the terminal's encoding lacks stops a command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with redirect_stdout(_Outlasting(sys.stdout)), redirect_stderr(_Outlasting(sys.stderr)):
        yield


def muted() -> AbstractContextManager[object]:
    """Discard whatever a library prints."""
    return redirect_stdout(io.StringIO())


def say(text: object) -> None:
    click.echo(printable(str(text)))


def tell(message: object) -> None:
    for line in str(message).splitlines():
        indent = len(line) - len(line.lstrip())
        click.echo(" " * indent + printable(line), err=True)


@contextmanager
def working(stage: str, quiet: bool) -> Iterator[Callable[[str], object]]:
    """A spinner on a terminal, and nothing in a pipe or a log. Gives a function that names the next stage."""
    if quiet or not sys.stderr.isatty():
        yield str
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as progress:
        task = progress.add_task(stage, total=None)
        yield lambda text: progress.update(task, description=text, refresh=True)


def show_problems(problems: Iterable[Problem]) -> None:
    for problem in collapse_similar(problems):
        tell(problem)


def show_advice(advice: Iterable[Advice]) -> None:
    for each in advice:
        tell(each)


def unexpected(error: Exception) -> str:
    """For a failure that has no message of its own."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions"
    return f"dxreport failed unexpectedly ({type(error).__name__}: {error}). Set DXREPORT_DEBUG=1 to see where"


def reading(study: "Study", quiet: bool = False) -> Iterator[str]:
    """How each file was read. Rows left out are always named."""
    for source in study.sources:
        for sentence in [] if quiet else source.reading_notes:
            yield f"{source.name}: {sentence}"
        if source.incomplete_lines:
            yield f"{source.name}: Left out for missing counts: {format_line_numbers(source.incomplete_lines)}."


def _show_table(results: "Results") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from dxreport.analysis.known_measures import MEASURES
    from dxreport.report import naming, numbers

    shown = [
        *results.tables[:MOST_TABLES],
        *(each.as_shown for each in results.summaries[:MOST_TABLES]),
    ]
    measures = [name for name in HEADLINE if any(table.estimate(name) for table in shown)]
    width = None if sys.stdout.isatty() else UNWRAPPED
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column("Test\nPopulation", overflow="fold", max_width=40)
    for name in measures:
        grid.add_column(MEASURES[name].short, justify="right", overflow="fold")
    for table in shown:
        cells = [
            f"{numbers.point(name, value)}\n{numbers.interval(name, value)}"
            if (value := table.estimate(name))
            else "–"
            for name in measures
        ]
        grid.add_row(f"{printable(table.names.test)}\n{printable(table.names.population)}", *cells)
    console.print(grid)
    if len(results.tables) > MOST_TABLES:
        say(f"The first {MOST_TABLES} of {len(results.tables):,} tables are shown.")
    key = f"Estimates with {naming.level(results)} intervals beneath."
    if not all(table.estimate(name) for table in shown for name in measures):
        key += " A dash is not estimable."
    say(key)
    say("")


def _show_limitations(results: "Results") -> None:
    """As the report states them, each with what its author can do about it."""
    from dxreport.report import numbers

    if results.cautions:
        say("Limitations that the report states:")
    for caution in results.cautions:
        click.echo(f"  - {printable(numbers.sentence(caution))} [{caution.code}]")
        if advice := caution.values["advice"]:
            click.echo(f"    {advice}")
    unanswered = sum(item.status == "missing" for item in results.stard)
    if unanswered and results.plan.has_checklist:
        say(
            f"The STARD checklist has {count_with_noun(unanswered, 'item')} as “Not reported”; `dxreport check` lists them."
        )


def show_headline(results: "Results") -> None:
    from dxreport.report import numbers, style

    with style.of(results.study):
        if results.tables:
            _show_table(results)
        for finding in results.findings[:MOST_FINDINGS]:
            say(numbers.sentence(finding))
        _show_limitations(results)
    show_unlabelled(results.study)
    say("")


def show_unlabelled(study: "Study") -> None:
    """List the ids and codes that the report prints as they are, in lines that can be pasted and edited."""
    if study.labels_to_paste:
        say(
            "The report prints these ids and codes. To have your own words, add this to the study file and edit it:"
        )
    for line in study.labels_to_paste:
        click.echo(line)


def show_exhibits(study: "Study") -> None:
    """Of the sections that the study has data for. Which of them are drawn also depends on the results."""
    from dxreport.study.sections import possible_exhibits
    from dxreport.topics import catalogue

    say("Tables and figures that `report: {omit: […]}` can name:")
    for section, exhibit_ids in possible_exhibits(study, catalogue.outlines()).items():
        click.echo(f"  {section}: {', '.join(exhibit_ids)}")


def show_plan(plan: "PlannedSize") -> None:
    from dxreport.report import numbers
    from dxreport.topics.planning.analysis import CALLED

    for group, number in plan.numbers.items():
        say(f"Participants {CALLED[group]}: {number:,}")
    for paragraph in ("", numbers.sentence(plan.sentence), "", plan.citation.reference):
        say(paragraph)


def show_open_items(items: "Sequence[StardItem]") -> None:
    if items:
        say("Open STARD items, to answer under `stard` in the study file:")
    for item in items:
        click.echo(f"  {item.number:>3}  {item.wording}")


def show_paths(paths: Sequence[Path]) -> None:
    """Figures are many, so their folder stands for them."""
    figures = [
        path for path in paths if path.name.startswith("figure-") or path.name == "captions.txt"
    ]
    for path in paths:
        if path not in figures:
            say(f"Wrote {path}")
    if figures:
        say(f"Wrote {len(figures)} files in {figures[0].parent}")
