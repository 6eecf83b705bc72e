"""This module plots the prior of each parameter of a latent-class model above its posterior.

Lengths are in mm, and y runs down from the top of the figure.
"""

from typing import NamedTuple

import numpy as np
import scipy

from dxreport.analysis.core.names import population_name, test_name
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import FULL_WIDTH, GREY, LEADING, WHITE, Drawing, Lines
from dxreport.report.figures.looks import BLUE, LegendKey, Look, add_legend
from dxreport.report.figures.panel import BELOW_AXIS, draw_horizontal_axis, percentage_axis

MOST_POPULATIONS = 8  # whose prevalences are drawn

PRIOR_LOOK = Look(GREY, fill=WHITE, size=4)
POSTERIOR_LOOK = Look(BLUE, fill=BLUE, size=4)
LINE_WIDTH = 0.9

MARGIN = 0.5  # at the top and the left, and above the scale
RIGHT_END = FULL_WIDTH - 4  # of the scale, which leaves room for its last label
HEADING_MIDDLE = 2  # below the top of a heading's row
HEADING_HEIGHT = LEADING + 0.7
LABEL_INDENT = 3
LEAST_LABEL_WIDTH = 16
MOST_LABEL_WIDTH = 50.0  # A longer label is wrapped.
ROOM_BESIDE_LABELS = 8  # for their indent, and a gap before the scale
ROW_PADDING = 1.8
RANGE_OFFSET = 1  # The prior is this far above the middle of its row, and the posterior below.

ALT_TEXT = (
    "For each sensitivity, specificity and prevalence, two ranges on one scale: the prior above "
    "the posterior."
)


class PlottedParameter(NamedTuple):
    """A `PlottedParameter` holds the sensitivity, specificity or prevalence that one row shows."""

    label: str  # the name of its test or its population
    prior: np.ndarray  # the a and b of its beta prior
    draws: np.ndarray  # from its posterior


def _parameters_by_heading(
    results: Results, fitted: LatentFit
) -> dict[str, list[PlottedParameter]]:
    """Return the sensitivities, the specificities and the first few prevalences, by heading."""
    study = results.study
    model = fitted.model
    draws = fitted.posterior.draws
    accuracy = model.accuracy(draws.chances)  # (draws, 2, tests), with the sensitivities first

    by_heading: dict[str, list[PlottedParameter]] = {}
    for measure_index, heading in enumerate(("Sensitivity", "Specificity")):
        by_heading[heading] = []
        for test_index, test in enumerate(fitted.tests):
            parameter = PlottedParameter(
                label=test_name(study, test),
                prior=model.priors[measure_index, test_index],
                draws=accuracy[:, measure_index, test_index],
            )
            by_heading[heading].append(parameter)

    prevalences = []
    for index, population in enumerate(fitted.populations[:MOST_POPULATIONS]):
        parameter = PlottedParameter(
            label=population_name(study, population),
            prior=model.prevalence_priors[index],
            draws=draws.prevalences[:, index],
        )
        prevalences.append(parameter)
    by_heading["Prevalence"] = prevalences
    return by_heading


def _left_end_of_scale(by_heading: dict[str, list[PlottedParameter]]) -> float:
    """Return the x at which the scale begins, so as to leave room for the widest label."""
    widths = []
    for parameters in by_heading.values():
        widths += [fonts.width(parameter.label) for parameter in parameters]
    label_width = min(max(max(widths), LEAST_LABEL_WIDTH), MOST_LABEL_WIDTH)
    return label_width + ROOM_BESIDE_LABELS


def _draw_range(drawing: Drawing, quantiles: np.ndarray, look: Look, left: float, y: float) -> None:
    """Draw a line from the first of three quantiles to the last, with a marker at the median."""
    scale_width = RIGHT_END - left
    lower, median, upper = ((left + scale_width * float(quantile), y) for quantile in quantiles)
    drawing.add(Lines([[lower, upper]], look.colour, LINE_WIDTH), look.markers(median))


def _draw_row(
    drawing: Drawing, parameter: PlottedParameter, confidence: float, left: float, top: float
) -> float:
    """Draw a parameter's label, its prior and its posterior, and return the height of the row."""
    lines = fonts.wrap(parameter.label, MOST_LABEL_WIDTH)
    height = LEADING * len(lines) + ROW_PADDING
    middle = top + height / 2
    drawing.write(LABEL_INDENT, middle, lines)

    tail = (1 - confidence) / 2
    probabilities = (tail, 0.5, 1 - tail)
    # The inverse of the regularised incomplete beta function gives the beta's quantiles.
    prior_quantiles = scipy.special.betaincinv(*parameter.prior, probabilities)
    posterior_quantiles = np.quantile(parameter.draws, probabilities)
    _draw_range(drawing, prior_quantiles, PRIOR_LOOK, left, middle - RANGE_OFFSET)
    _draw_range(drawing, posterior_quantiles, POSTERIOR_LOOK, left, middle + RANGE_OFFSET)
    return height


def _caption(results: Results, fitted: LatentFit) -> str:
    """Return the caption, which says how to read the plot and if any prevalence is left out."""
    caption = (
        f"Medians and {naming.confidence_label(results)} ranges before and after the data. Where "
        "the two are alike, the estimate comes from the prior."
    )
    if len(fitted.populations) > MOST_POPULATIONS:
        caption += f" The first {MOST_POPULATIONS} prevalences are drawn."
    return caption


def figures(results: Results, fitted: LatentFit) -> list[Figure]:
    """Return a list of the one figure that sets each parameter's prior above its posterior."""
    by_heading = _parameters_by_heading(results, fitted)
    left = _left_end_of_scale(by_heading)
    confidence = results.study.analysis.confidence

    drawing = Drawing()
    y = MARGIN
    for heading, parameters in by_heading.items():
        drawing.write(MARGIN, y + HEADING_MIDDLE, [heading], bold=True)
        y += HEADING_HEIGHT
        for parameter in parameters:
            y += _draw_row(drawing, parameter, confidence, left, y)
    draw_horizontal_axis(drawing, percentage_axis("Proportion"), left, RIGHT_END, y + MARGIN)
    drawing.height = y + BELOW_AXIS + MARGIN

    keys = [
        LegendKey("Prior", PRIOR_LOOK, line=True),
        LegendKey("Posterior", POSTERIOR_LOOK, line=True),
    ]
    add_legend(drawing, keys)
    return [Figure(_caption(results, fitted), ALT_TEXT, drawing)]
