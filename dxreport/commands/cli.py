"""This module defines the commands.

Each imports what it needs when it runs, so that --help answers at once. A command's docstring is
its help.
"""

import atexit
import gc
import os
import sys
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from dxreport.commands import streams, terminal
from dxreport.commands.options import (
    PATH,
    format_parser,
    layout_options,
    quiet_option,
    reading_options,
    strict_option,
    study_options,
    templates_option,
)
from dxreport.report import outputs
from dxreport.report.errors import BuildError, OutputConflictError, TemplateError
from dxreport.study.problems import StudyError, count_with_noun
from dxreport.version import VERSION

if TYPE_CHECKING:
    from dxreport.analysis.results import Results
    from dxreport.study.model import Study

NOTHING_WRITTEN = "Nothing was written, because --strict allows no warnings."


class Exit(IntEnum):
    """These are the exit codes of a command that did not simply succeed."""

    FINDINGS = 1  # A warning under --strict, an open STARD item or a difference was found.
    BAD_INPUT = 2
    MACHINE = 3  # The input was sound, but this machine could not do the work.
    INTERRUPTED = 130


def _stop(message: object, code: Exit) -> NoReturn:
    """Print a message and end the program with this exit code."""
    terminal.print_message(message)
    sys.exit(code)


class Commands(click.Group):
    """This group of commands turns every failure into a message and an exit code."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Parse the command line and run it, with streams that a closed pipe cannot break."""
        with streams.sturdy_streams():
            return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the chosen command, and stop with the right exit code if it raises."""
        # Imports and typesetting make millions of objects that live to the end, so collecting
        # garbage often would only scan them again.
        gc.set_threshold(200_000, 30, 100)
        atexit.register(gc.freeze)
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except StudyError as error:
            has_only_warnings = all(problem.code for problem in error.problems)
            _stop(error, Exit.FINDINGS if has_only_warnings else Exit.BAD_INPUT)
        except (OutputConflictError, TemplateError) as error:
            _stop(error, Exit.BAD_INPUT)
        except BuildError as error:
            _stop(error, Exit.MACHINE)
        except KeyboardInterrupt:
            _stop("Interrupted.", Exit.INTERRUPTED)
        except Exception as error:
            if os.environ.get("DXREPORT_DEBUG"):
                raise
            _stop(terminal.describe_unexpected(error), Exit.MACHINE)


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, prog_name="dxreport")
def main() -> None:
    """Journal-ready reports for diagnostic-accuracy studies.

    Start with `dxreport init --from FILE`, or with `dxreport build counts.csv`.

    Exit codes: 0 done; 1 findings; 2 bad input or usage; 3 the machine could not do it.
    """


def _only_given(options: dict[str, Any]) -> dict[str, Any]:
    """Return those of the options that the user gave a value."""
    return {name: value for name, value in options.items() if value}


def _load(path: Path, options: dict[str, Any], quiet: bool = False) -> "Study":
    """Load a study with the options of the command line, and print how its files were read."""
    from dxreport.api import load

    options = dict(options)
    layout = {key: options.pop(key, None) for key in ("detail", "paper")}
    if report_keys := _only_given(layout):
        options["report"] = report_keys
    with terminal.spinner("Reading the study", quiet):
        study = load(path, **options)
    for sentence in terminal.describe_reading(study, quiet):
        terminal.print_message(sentence)
    return study


def _analyse(path: Path, options: dict[str, Any], quiet: bool, strict: bool) -> "Results":
    """Load and analyse a study, print its warnings, and stop if `strict` allows none."""
    from dxreport.api import analyse

    study = _load(path, options, quiet)
    with terminal.spinner("Analysing", quiet):
        results = analyse(study)
    terminal.show_problems(results.warnings)
    if not quiet:
        terminal.show_advice(results.advice)
    if strict and results.warnings:
        _stop(NOTHING_WRITTEN, Exit.FINDINGS)
    return results


@main.command()
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=PATH,
    help="The folder to write.  [default: <stem>-report]",
)
@click.option(
    "--format",
    "formats",
    metavar="LIST",
    multiple=True,
    callback=format_parser(outputs.FORMATS),
    default=[",".join(outputs.DEFAULT_FORMATS)],
    show_default=True,
    help=f"Any of {','.join(outputs.FORMATS)}.",
)
@click.option(
    "--figures",
    metavar="LIST",
    multiple=True,
    callback=format_parser(outputs.FIGURE_FORMATS),
    help=f"Any of {','.join(outputs.FIGURE_FORMATS)}.  [default: svg, with a report]",
)
@layout_options
@templates_option
@quiet_option
@strict_option
@study_options
def build(
    path: Path,
    output: Path | None,
    formats: tuple[str, ...],
    figures: tuple[str, ...],
    templates: Path | None,
    quiet: bool,
    strict: bool,
    **options: Any,
) -> None:
    """Validate, analyse and write the report.

    STUDY is a YAML study file, or a table of counts on its own (text, a workbook, or an SPSS, Stata
    or SAS file).
    """
    from dxreport.report.figures.painter import Painter
    from dxreport.topics import catalogue

    request = outputs.BuildRequest(formats, figures, templates, strict)
    folder = output or Path(f"{path.stem}-report")

    # The painter starts first, so that it loads matplotlib while the study is analysed.
    with Painter(use_second_process=request.has_figures) as painter:
        results = _analyse(path, options, quiet, strict)
        with terminal.spinner("Making the report", quiet) as progress:
            request = replace(request, progress=progress, muted=streams.muted)
            outcome = outputs.write(results, catalogue.document, folder, request, painter)
    if not quiet:
        terminal.show_headline(results)
        terminal.show_paths(outcome.paths)
    for notice in outcome.notices:
        terminal.print_message(notice)
    if outcome.pdf_error:
        raise outcome.pdf_error


@main.command()
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=PATH,
    help="The filled copy to write.  [default: <name>-filled, beside the manuscript]",
)
@layout_options
@quiet_option
@strict_option
@study_options
@click.argument("manuscript", type=PATH)
def fill(
    path: Path, manuscript: Path, output: Path | None, quiet: bool, strict: bool, **options: Any
) -> None:
    """Put the study's results into a copy of your own manuscript.

    MANUSCRIPT is a Word, Markdown, Quarto, LaTeX or text file. Where it has a name from the study
    file's `values` in double braces, such as {{se}}, the copy has the result. {{see.main-results}}
    gives the number of that table in the report. The manuscript itself is never changed.
    """
    from dxreport.commands.fill import files
    from dxreport.commands.fill.answers import Filler

    content = files.read_manuscript(manuscript)
    output = output or manuscript.with_stem(f"{manuscript.stem}-filled")
    results = _analyse(path, options, quiet, strict)
    inputs = [source.path for source in results.study.sources if source.path]
    files.check_output(output, manuscript, inputs)

    filler = Filler(results)
    filled = files.fill_manuscript(manuscript, content, filler)
    terminal.show_problems(filler.log.warnings)
    if strict and filler.log.warnings:
        _stop(NOTHING_WRITTEN, Exit.FINDINGS)
    files.write_whole(output, filled)
    if not quiet:
        placeholders = count_with_noun(filler.count, "placeholder")
        terminal.print_result(f"Wrote {output}, with {placeholders} filled.")


@main.command()
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    help="The port on 127.0.0.1.  [default: 8765, or any that is free]",
)
@click.option("--no-open", is_flag=True, help="Do not open a browser.")
@templates_option
@study_options
def preview(
    path: Path, port: int | None, no_open: bool, templates: Path | None, **options: Any
) -> None:
    """Show the HTML report in a browser, and again after each edit.

    It follows the study file, its data and its templates, and writes nothing. Stop it with Ctrl-C.
    """
    with suppress(KeyboardInterrupt):
        from dxreport.commands.preview.builds import Builder
        from dxreport.commands.preview.run import run

        run(Builder(path, options, templates), port, open_browser=not no_open)
    terminal.print_result("The preview has stopped. `dxreport build` writes the report.")


def _check_authors_requests(study: "Study") -> None:
    """Raise if the data cannot give a comparison, a value or an exhibit that the authors ask for.

    That takes the analysis, which is done only for a study that asks for such things.
    """
    has_own_words = study.values or study.report.replace or study.report.captions
    if not (study.comparisons or has_own_words):
        return
    from dxreport.api import analyse
    from dxreport.topics import catalogue

    with terminal.spinner("Analysing", quiet=False):
        results = analyse(study)
    if has_own_words:
        for notice in outputs.check_authors_text(results, catalogue.document(results)):
            terminal.print_message(notice)


@main.command()
@click.option(
    "--require-stard", is_flag=True, help="Fail, with exit code 1, while a STARD item is missing."
)
@strict_option
@study_options
def check(path: Path, require_stard: bool, strict: bool, **options: Any) -> None:
    """Validate a study, and list its warnings, the ids of its tables and figures, and its open
    STARD items.
    """
    from dxreport.topics.stard.checklist import checklist

    study = _load(path, options)
    warnings = study.warnings
    _check_authors_requests(study)
    if study.has_reported_values:  # only then is NumPy worth loading
        from dxreport.analysis import reported

        warnings = reported.warnings(study)
    missing = [item for item in checklist(study) if item.status == "missing"]
    terminal.show_problems(warnings)
    terminal.show_advice(study.advice)
    terminal.show_unlabelled(study)
    terminal.show_exhibits(study)
    terminal.show_open_items(missing)
    warning_count = count_with_noun(len(warnings), "warning")
    item_count = count_with_noun(len(missing), "open STARD item")
    terminal.print_result(f"{path.name}: no errors, {warning_count}, {item_count}.")
    if strict and warnings:
        _stop("The check fails, because --strict allows no warnings.", Exit.FINDINGS)
    if require_stard and missing:
        _stop("The check fails, because --require-stard allows no open items.", Exit.FINDINGS)


def _sort_out_paths(
    paths: tuple[Path, ...], data: tuple[Path, ...]
) -> tuple[Path, tuple[Path, ...]]:
    """Return the folder that `init` writes to, and all the files that it starts from.

    In `--from a.csv b.csv`, the option gets the first file alone, and the rest come as arguments.
    """
    files = [path for path in paths if path.is_file()]
    folders = [path for path in paths if not path.is_file()]
    if files and not data:
        raise click.UsageError(f"{files[0]} is a file. To start from it, put --from before it")
    # Or else a mistyped file would be left out, and give its name to a new folder.
    suffixes = {path.suffix.lower() for path in (*data, *files)} - {""}
    for path in folders:
        if path.suffix.lower() in suffixes and not path.is_dir():
            raise click.UsageError(f"there is no file {path}. Check its name")
    if len(folders) > 1:
        raise click.UsageError(f"neither {folders[0]} nor {folders[1]} is a file. Name one folder")
    return folders[0] if folders else Path(), (*data, *files)


@main.command()
@click.argument("paths", metavar="[DIR]", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--sample", metavar="NAME", help="Start from a worked example; an unknown name lists them."
)
@click.option(
    "--from",
    "data",
    metavar="FILE...",
    type=PATH,
    multiple=True,
    help="Start from your own file of counts, or from one or more files of participants.",
)
@click.option(
    "--github-workflow", is_flag=True, help="Add a workflow that rebuilds the report on a schedule."
)
@reading_options
def init(
    paths: tuple[Path, ...],
    sample: str | None,
    data: tuple[Path, ...],
    github_workflow: bool,
    **options: Any,
) -> None:
    """Write a commented study.yaml. Never overwrites.

    It builds as it is, unless it is from a file with a row for each person: then you confirm the
    reference and the tests. The options for reading a file go with --from.
    """
    from dxreport.commands import starter

    folder, data = _sort_out_paths(paths, data)
    reading_keys = _only_given(options)
    if sample and data:
        raise click.UsageError("--sample and --from are two ways to start. Give one")
    if reading_keys and not data:
        raise click.UsageError("the options for reading a file go with --from FILE")

    study_text = ""
    is_ready = True
    if data:
        from dxreport.commands.draft.study import draft_study

        with terminal.spinner("Reading the file", quiet=False):
            by_path_in_study = {starter.path_from(folder, path): path for path in data}
            study_text, is_ready = draft_study(by_path_in_study, reading_keys)
    terminal.show_paths(starter.write_starting_files(folder, sample, github_workflow, study_text))

    study = str(folder / starter.STUDY)
    if " " in study:
        study = f'"{study}"'
    next_step = f"dxreport build {study}"
    if not is_ready:
        next_step = f"confirm the reference and the tests in {study}, then run {next_step}"
    terminal.print_result(f"Next: {next_step}")
    if github_workflow:
        terminal.print_result(
            "On GitHub, set the repository variable DXREPORT_SOURCE to where pip can install "
            "dxreport from."
        )


@main.command()
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option("--markdown", is_flag=True, help="Write Markdown, for a job summary.")
@click.option(
    "--all", "everything", is_flag=True, help="List every change, not only the first of each kind."
)
@click.option(
    "--tolerance",
    metavar="X",
    type=click.FloatRange(0, 1),
    default=1e-6,
    show_default=True,
    help="Ignore relative differences up to this. Counts and verdicts must be equal.",
)
def diff(old: Path, new: Path, markdown: bool, everything: bool, tolerance: float) -> None:
    """Say which numbers, verdicts and checklist items differ between two builds.

    OLD and NEW are output folders or results.json files. The exit code is 1 if anything differs.
    """
    from dxreport.commands.diff import describe_changes, find_changes, has_real_change, read_build

    changes = find_changes(read_build(old), read_build(new), tolerance)
    click.echo(describe_changes(changes, markdown, everything))
    if has_real_change(changes):
        sys.exit(Exit.FINDINGS)


@main.command()
@click.option("--sensitivity", metavar="P", help="The sensitivity that is expected, such as 80%.")
@click.option("--specificity", metavar="P", help="The specificity that is expected.")
@click.option(
    "--margin", metavar="P", help="Half the width of the confidence interval that is wanted."
)
@click.option(
    "--at-least", metavar="P", help="Or else, what the lower confidence limit should exceed."
)
@click.option("--power", metavar="P", help="The chance that it does.  [default: 80%]")
@click.option(
    "--prevalence", metavar="P", help="The prevalence that is expected, for the number to enrol."
)
@click.option(
    "--confidence",
    metavar="P",
    default="95%",
    show_default=True,
    help="The two-sided confidence level.",
)
def plan(confidence: str, **options: str | None) -> None:
    """Say how many participants a study needs, with a sentence for its methods.

    The same names under `sample_size` in a study file put the plan in its report.
    """
    from dxreport.study.loading import load_plan
    from dxreport.topics.planning.analysis import plan_sample_size

    given = {name: value for name, value in options.items() if value is not None}
    sample_size, level = load_plan(given, confidence)
    terminal.show_plan(plan_sample_size(sample_size, level))


@main.command()
def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    import json

    from dxreport.study.sections import report_names
    from dxreport.study.spec.for_editors import json_schema
    from dxreport.topics import catalogue

    names = report_names(catalogue.outlines())
    click.echo(json.dumps(json_schema(names), indent=2))
