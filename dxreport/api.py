"""The three calls: load a study, analyse it, build its report."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from dxreport.report import outputs
from dxreport.study.loading import load_frame, load_path
from dxreport.study.model import Study
from dxreport.study.problems import StudyError, grouped
from dxreport.study.spec.overrides import Overrides

if TYPE_CHECKING:
    import pandas as pd

    from dxreport.analysis.results import Results

AnyPath: TypeAlias = str | os.PathLike[str]


def load(
    source: "AnyPath | pd.DataFrame",
    *,
    data: "pd.DataFrame | None" = None,
    columns: Mapping[str, str | int | list[str]] | None = None,
    sheet: str | None = None,
    skip_incomplete: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    ignore: str | Sequence[str] = (),
    positive_from: str | None = None,
    pool: bool = False,
    prevalences: float | str | Sequence[float | str] = (),
    **keys: Any,
) -> Study:
    """Reads and validates a study file, a table of counts, or a DataFrame.

    A DataFrame holds counts or, with `participants`, a row for each person. `data` takes the place of a study file's
    data file.

    The options are those of the command line. Any other keyword is a top-level key of the study file, such as
    `title` or `criteria`, and takes precedence over the file's. Raises StudyError with every error found.
    """
    reading = {
        "columns": dict(columns or {}),
        "sheet": sheet,
        "skip_incomplete": skip_incomplete,
        "decimal": decimal,
        "encoding": encoding,
        "ignore": [ignore] if isinstance(ignore, str) else list(ignore),
        "positive_from": positive_from,
    }
    analysis = {
        "pool": pool,
        "prevalences": [prevalences] if isinstance(prevalences, str | float) else list(prevalences),
    }
    overrides = Overrides(_given(reading), _given(analysis), keys)
    if isinstance(source, str | os.PathLike):
        return load_path(
            Path(source), overrides, None if data is None else _as_frame(data, "`data` is")
        )
    if data is not None:
        raise TypeError("`data` goes with the path of a study file, not with another DataFrame")
    return load_frame(_as_frame(source, "a study is loaded from a path or"), overrides)


def _as_frame(given: object, rule: str) -> "pd.DataFrame":
    import pandas as pd

    if not isinstance(given, pd.DataFrame):
        raise TypeError(f"{rule} a pandas DataFrame, not {type(given).__name__}")
    return given


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def analyse(study: "Study | AnyPath | pd.DataFrame") -> "Results":
    """Every result for a study, unrounded. Anything that `load` takes is loaded first."""
    from dxreport.analysis import run

    return run.analyse(study if isinstance(study, Study) else load(study))


def build(
    study: "Study | Results | AnyPath | pd.DataFrame",
    out_dir: AnyPath,
    *,
    formats: str | Sequence[str] = outputs.DEFAULT_FORMATS,
    figures: str | Sequence[str] = (),
    templates: AnyPath | None = None,
    strict: bool = False,
) -> list[Path]:
    """Writes the report into `out_dir` and returns the paths written.

    Warnings about the input are issued as UserWarning; with `strict` they raise StudyError and nothing is written.
    Raises BuildError if the report cannot be made. If only the PDF cannot, the rest is written first.
    """
    from dxreport.analysis.results import Results
    from dxreport.report.figures.painter import Painter

    request = outputs.Request(
        outputs.choose(formats, outputs.FORMATS),
        outputs.choose(figures, outputs.FIGURE_FORMATS) if figures else (),
        None if templates is None else Path(templates),
        strict,
    )
    results = study if isinstance(study, Results) else analyse(study)
    if strict and results.warnings:
        raise StudyError(results.warnings)
    # Without a PDF to prepare meanwhile, a second process would only slow a caller's next build.
    with Painter(apart="pdf" in request.formats) as painter:
        written = outputs.write(results, Path(out_dir), request, painter)
    for message in [*grouped(results.warnings), *written.notices]:
        warnings.warn(str(message), stacklevel=2)
    if written.pdf_error:
        raise written.pdf_error
    return written.paths
