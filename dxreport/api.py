"""This module has the three public calls: load a study, analyse it, and build its report."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from dxreport.report import outputs
from dxreport.study.loading import load_frame, load_path
from dxreport.study.model import Study
from dxreport.study.problems import StudyError, collapse_similar
from dxreport.study.spec.overrides import Overrides
from dxreport.topics import catalogue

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
    """Read a study and check it, without analysing it.

    Parameters
    ----------
    source : str, path or pandas.DataFrame
        A study file, a file of counts, or a DataFrame. A DataFrame holds counts or, if the key
        `participants` is given, a row for each person.
    data : pandas.DataFrame, optional
        Data to use in place of the file that the study file names.
    columns : mapping, optional
        For each role in a table of counts, such as "tp", the header or position of its column.
    sheet : str, optional
        The sheet to read from a workbook.
    skip_incomplete : bool, default False
        Whether to leave out, and list, the rows that lack a count. Otherwise they are errors.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the file leaves it in doubt.
    encoding : str, optional
        The code page of a text file that is not Unicode, such as "cp1250".
    ignore : str or sequence of str, optional
        Columns that are rightly left unread, so that they draw no warning.
    positive_from : str, optional
        The first category of a graded result that counts as positive.
    pool : bool, default False
        Whether to pool each test over its populations, as in a systematic review.
    prevalences : float, str or sequence of those, optional
        Prevalences to which each test is projected, such as 0.05 or "5%".
    **keys
        Any top-level key of a study file, such as `title` or `criteria`. It takes precedence over
        the file's own.

    Returns
    -------
    Study
        The study, ready for `analyse` or `build`.

    Raises
    ------
    StudyError
        If the input cannot be used. It holds every error that was found, each with its place.
    TypeError
        If `source` or `data` is of a kind that is not listed here.

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
    >>> study = dxreport.load(counts, title="A rapid test", prevalences=["1%", "10%"])
    >>> study.title
    'A rapid test'
    """
    reading_options = {
        "columns": dict(columns or {}),
        "sheet": sheet,
        "skip_incomplete": skip_incomplete,
        "decimal": decimal,
        "encoding": encoding,
        "ignore": [ignore] if isinstance(ignore, str) else list(ignore),
        "positive_from": positive_from,
    }
    analysis_options = {
        "pool": pool,
        "prevalences": [prevalences] if isinstance(prevalences, str | float) else list(prevalences),
    }
    overrides = Overrides(_only_given(reading_options), _only_given(analysis_options), keys)

    if isinstance(source, str | os.PathLike):
        if data is not None:
            data = _require_frame(data, "`data` is")
        return load_path(Path(source), overrides, catalogue.outlines(), data)
    if data is not None:
        raise TypeError("`data` goes with the path of a study file, not with another DataFrame")
    frame = _require_frame(source, "a study is loaded from a path or")
    return load_frame(frame, overrides, catalogue.outlines())


def _require_frame(argument: object, start_of_message: str) -> "pd.DataFrame":
    """Return the argument if it is a DataFrame, and otherwise raise a TypeError."""
    import pandas as pd

    if not isinstance(argument, pd.DataFrame):
        raise TypeError(f"{start_of_message} a pandas DataFrame, not {type(argument).__name__}")
    return argument


def _only_given(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the caller gave, so that the others leave the study file's alone."""
    return {name: value for name, value in options.items() if value}


def analyse(study: "Study | AnyPath | pd.DataFrame") -> "Results":
    """Find every result of a study, without rounding it and without writing any file.

    Parameters
    ----------
    study : Study, str, path or pandas.DataFrame
        A study from `load`, or anything that `load` takes as its source.

    Returns
    -------
    Results
        The results. Their method `to_frame` gives them as a table.

    Raises
    ------
    StudyError
        If the study had to be loaded and its input cannot be used, or if its data cannot give one
        of its `comparisons` or `values`.

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
    >>> frame = dxreport.analyse(counts).to_frame().set_index("measure")
    >>> frame.loc["sensitivity", ["estimate", "lower", "upper"]].astype(float).round(3).tolist()
    [0.9, 0.782, 0.967]
    """
    # These bring in NumPy and SciPy, which loading a study does not always need.
    from dxreport.analysis import run
    from dxreport.topics.stard.checklist import checklist

    if not isinstance(study, Study):
        study = load(study)
    results = run.analyse(study, catalogue.topics())
    results.stard = checklist(study)
    return results


def build(
    study: "Study | Results | AnyPath | pd.DataFrame",
    out_dir: AnyPath,
    *,
    formats: str | Sequence[str] = outputs.DEFAULT_FORMATS,
    figures: str | Sequence[str] = (),
    templates: AnyPath | None = None,
    strict: bool = False,
) -> list[Path]:
    """Write a study's report and its results into a folder.

    Parameters
    ----------
    study : Study, Results, str, path or pandas.DataFrame
        Results from `analyse`, or anything that `analyse` takes.
    out_dir : str or path
        The folder to write. It is made if need be, and an earlier build in it is replaced.
    formats : str or sequence of str, default ("html", "pdf", "csv", "json")
        Any of "html", "pdf", "csv", "json", "docx" and "xlsx". One text may list several, with
        commas between them.
    figures : str or sequence of str, optional
        The formats in which each figure is also written alone: any of "svg", "pdf", "png", "tiff"
        and "eps". Unless they are given, a report comes with its figures as SVG.
    templates : str or path, optional
        A folder of templates and styles that take the place of the built-in ones.
    strict : bool, default False
        Whether a warning about the input stops the build, with nothing written.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Raises
    ------
    StudyError
        If the input cannot be used or, with `strict`, if it draws a warning.
    BuildError
        If the report cannot be made. If only the PDF cannot, the other files are written first.
    ValueError
        If a format is unknown.

    Warns
    -----
    UserWarning
        For each warning about the input, and for any notice about the build.

    Examples
    --------
    >>> import tempfile
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in dxreport.build(counts, folder, formats="csv,json")]
    ['results.csv', 'results.json']
    """
    from dxreport.analysis.results import Results
    from dxreport.report.figures.painter import Painter

    request = outputs.BuildRequest(
        formats=outputs.parse_formats(formats, outputs.FORMATS),
        figures=outputs.parse_formats(figures, outputs.FIGURE_FORMATS) if figures else (),
        templates=None if templates is None else Path(templates),
        strict=strict,
    )
    results = study if isinstance(study, Results) else analyse(study)
    if strict and results.warnings:
        raise StudyError(results.warnings)

    # Without a PDF to prepare meanwhile, a second process would only slow a caller's next build.
    with Painter(use_second_process="pdf" in request.formats) as painter:
        outcome = outputs.write(results, catalogue.document, Path(out_dir), request, painter)
    for message in [*collapse_similar(results.warnings), *outcome.notices]:
        warnings.warn(str(message), stacklevel=2)
    if outcome.pdf_error:
        raise outcome.pdf_error
    return outcome.paths
