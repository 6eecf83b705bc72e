"""The options that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from dxreport.report import outputs
from dxreport.study.problems import quoted

PATH = click.Path(path_type=Path, readable=False)
strict_option = click.option(
    "--strict", is_flag=True, help="Fail on a warning, with exit code 1, and write nothing."
)
templates_option = click.option(
    "--templates",
    metavar="DIR",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    help="Templates and stylesheets that replace those of the same name.",
)


def _columns(
    _context: click.Context, _option: click.Parameter, pairs: Sequence[str]
) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for pair in pairs:
        role, _, header = (part.strip() for part in pair.partition("="))
        if not role or not header:
            raise click.BadParameter(
                f'{quoted(pair)} is not ROLE=HEADER, as in tp="True pos" or tp=1'
            )
        columns.setdefault(role, []).append(header)
    return columns


def list_of(
    known: Sequence[str],
) -> Callable[[click.Context, click.Parameter, Sequence[str]], tuple[str, ...]]:
    def parse(
        _context: click.Context, _option: click.Parameter, names: Sequence[str]
    ) -> tuple[str, ...]:
        try:
            return outputs.choose(names, known) if names else ()
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return parse


def _decorated(
    command: Callable[..., None], options: Sequence[Callable[..., Any]]
) -> Callable[..., None]:
    for decorate in reversed(options):
        command = decorate(command)
    return command


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """How a data file is read."""
    shared = [
        click.option(
            "--column",
            "columns",
            metavar="ROLE=HEADER",
            multiple=True,
            callback=_columns,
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
    return _decorated(command, shared)


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    """The study, and the keywords of `dxreport.load`."""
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
    return _decorated(command, shared)
