"""This module defines the errors that say why a report could not be made from a valid study."""


class BuildError(Exception):
    """A `BuildError` is raised when the report of a valid study cannot be made or written.

    The cause may be an output folder that cannot be written to, a file of yours that is in the way,
    a fault in a template of yours, or a machine that cannot print a PDF. The message says which. If
    only the PDF cannot be made, the other files are written first.

    See Also
    --------
    StudyError : The error raised when the input cannot be used.

    Examples
    --------
    >>> import dxreport
    >>> import pandas as pd
    >>> counts = pd.DataFrame([{"test": "rapid", "tp": 45, "fp": 8, "fn": 5, "tn": 142}])
    >>> try:
    ...     dxreport.build(counts, "report", templates="no-such-folder")
    ... except dxreport.BuildError as error:
    ...     print(error)
    there is no folder of templates "no-such-folder". Check its name
    """


class NoPdfEngine(BuildError):
    """`NoPdfEngine` is raised when neither WeasyPrint nor a browser can print the PDF."""


class TemplateError(BuildError):
    """A `TemplateError` is raised when a template or stylesheet of the user's is at fault."""


class OutputConflictError(BuildError):
    """This error is raised when a file of the user's own is where an output would go."""
