"""dxreport makes journal-ready reports of diagnostic-accuracy studies.

`load` reads a study, `analyse` finds its results, and `build` writes its report. Each also takes
whatever the one before it takes, so `build("study.yaml", "report")` does all three.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dxreport.version import VERSION

if TYPE_CHECKING:
    from dxreport.analysis.results import Results
    from dxreport.api import analyse, build, load
    from dxreport.report.errors import BuildError
    from dxreport.study.model import Study
    from dxreport.study.problems import StudyError

__all__ = ["BuildError", "Results", "Study", "StudyError", "analyse", "build", "load"]
__version__ = VERSION

# Each name is imported on first use, so that `dxreport --help` answers at once.
_HOMES = {
    "BuildError": "report.errors",
    "Results": "analysis.results",
    "Study": "study.model",
    "StudyError": "study.problems",
    "analyse": "api",
    "build": "api",
    "load": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
