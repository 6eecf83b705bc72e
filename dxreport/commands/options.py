"""This module defines the options that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import click

from dxreport.report import outputs
from dxreport.study.problems import quoted

# A function that click calls with all the values of one option, to check and convert them.
Callback: TypeAlias = Callable[[click.Context, click.Parameter, Sequence[str]], tuple[str, ...]]

# Whether a file can be read is found out later, where the error can name a remedy.
PATH = click.Path(path_type=Path, readable=False)
strict_option = click.option(
    "--strict", is_flag=True, help="Fail on a warning, with exit code 1, and write nothing."
)
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="Print only errors, warnings and rows left out."
)
templates_option = click.option(
    "--templates",
    metavar="DIR",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    help="Templates and stylesheets that replace those of the same name.",
)


def _parse_columns(
    _context: click.Context, _option: click.Parameter, pairs: Sequence[str]
) -> dict[str, list[str]]:
    """Return the headers for each role, from the values of --column, such as "tp=True pos"."""
    columns: dict[str, list[str]] = {}
    for pair in pairs:
        role, _, header = pair.partition("=")
        role = role.strip()
        header = header.strip()
        if not role or not header:
            raise click.BadParameter(
                f'{quoted(pair)} is not ROLE=HEADER, as in tp="True pos" or tp=1'
            )
        columns.setdefault(role, []).append(header)
    return columns


def format_parser(known: Sequence[str]) -> Callback:
    """Return a callback that reads lists such as "html,pdf", and takes only the known formats."""

    def parse(
        _context: click.Context, _option: click.Parameter, names: Sequence[str]
    ) -> tuple[str, ...]:
        try:
            return outputs.parse_formats(names, known) if names else ()
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return parse


def _add_options(
    command: Callable[..., None], options: Sequence[Callable[..., Any]]
) -> Callable[..., None]:
    """Apply click's decorators to a command, so that --help lists the options in this order."""
    for decorate in reversed(options):
        command = decorate(command)
    return command


def layout_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that bear on which exhibits are printed, and on their numbers."""
    shared = [
        click.option(
            "--detail",
            type=click.Choice(["standard", "full"], case_sensitive=False),
            help="With full, the PDF and the Word file have the appendix too.",
        ),
        click.option(
            "--paper",
            type=click.Choice(["a4", "letter"], case_sensitive=False),
            help="The paper size.",
        ),
    ]
    return _add_options(command, shared)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that say how a data file is read."""
    shared = [
        click.option(
            "--column",
            "columns",
            metavar="ROLE=HEADER",
            multiple=True,
            callback=_parse_columns,
            help="Say which column holds what, by header or position. Repeatable.",
        ),
        click.option(
            "--ignore",
            metavar="HEADER",
            multiple=True,
            help="Leave this column unread. Repeatable.",
        ),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read."),
        click.option(
            "--decimal", type=click.Choice(["point", "comma"]), help="The data file's decimal mark."
        ),
        click.option(
            "--encoding", metavar="NAME", help="The data file's encoding, such as cp1252."
        ),
        click.option(
            "--skip-incomplete",
            is_flag=True,
            help="Leave out rows with missing counts, and list them.",
        ),
        click.option(
            "--positive-from",
            metavar="CATEGORY",
            help="The first positive category of a graded result.",
        ),
    ]
    return _add_options(command, shared)


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the argument STUDY, and an option for each keyword of `dxreport.load`."""
    shared: list[Callable[..., Any]] = [
        click.argument("path", metavar="STUDY", type=PATH),
        reading_options,
        click.option("--pool", is_flag=True, help="Pool each test over its populations."),
        click.option(
            "--prevalence",
            "prevalences",
            metavar="P",
            multiple=True,
            help="Project each test to this prevalence, such as 5%. Repeatable.",
        ),
    ]
    return _add_options(command, shared)
