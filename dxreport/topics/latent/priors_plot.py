"""Each parameter of a latent-class model, before and after the data."""

import numpy as np
import scipy

from dxreport.analysis.core.names import population_name, test_name
from dxreport.analysis.results import Results
from dxreport.analysis.tables.latent import LatentFit
from dxreport.report import fonts, naming
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import FULL, GREY, LEADING, WHITE, Drawing, Lines
from dxreport.report.figures.looks import BLUE, LegendKey, Look, add_legend
from dxreport.report.figures.panel import BELOW_AXIS, draw_scale, percentage

PRIOR, POSTERIOR = Look(GREY, fill=WHITE, size=4), Look(BLUE, fill=BLUE, size=4)
LABEL_ROOM = 50.0
MOST_POPULATIONS = 8


def _parameters(
    results: Results, fitted: LatentFit
) -> dict[str, list[tuple[str, np.ndarray, np.ndarray]]]:
    """By heading: each one's name, its beta prior and its draws."""
    study, model, draws = results.study, fitted.model, fitted.posterior.draws
    accuracy, tests = (
        model.accuracy(draws.chances),
        [test_name(study, test) for test in fitted.tests],
    )
    found = {
        side: list(zip(tests, model.priors[at], accuracy[:, at].T, strict=True))
        for at, side in enumerate(("Sensitivity", "Specificity"))
    }
    names = [population_name(study, name) for name in fitted.populations]
    return found | {
        "Prevalence": list(zip(names, model.prevalence_priors, draws.prevalences.T, strict=True))[
            :MOST_POPULATIONS
        ]
    }


def figures(results: Results, fitted: LatentFit) -> list[Figure]:
    drawing, axis, y = Drawing(), percentage("Proportion"), 0.5
    tail, groups = (1 - results.study.analysis.confidence) / 2, _parameters(results, fitted)
    widest = max(fonts.width(name) for rows in groups.values() for name, _, _ in rows)
    left, right, shares = min(max(widest, 16), LABEL_ROOM) + 8, FULL - 4, (tail, 0.5, 1 - tail)
    for heading, rows in groups.items():
        drawing.write(0.5, y + 2, [heading], bold=True)
        y += LEADING + 0.7
        for name, beta, draws in rows:
            lines = fonts.wrap(name, LABEL_ROOM)
            height = LEADING * len(lines) + 1.8
            drawing.write(3, y + height / 2, lines)
            both = (
                (PRIOR, scipy.special.betaincinv(*beta, shares), -1),
                (POSTERIOR, np.quantile(draws, shares), 1),
            )
            for style, points, offset in both:
                lower, middle, upper = (
                    (left + (right - left) * float(x), y + height / 2 + offset) for x in points
                )
                drawing.add(Lines([[lower, upper]], style.colour, 0.9), style.markers(middle))
            y += height
    draw_scale(drawing, axis, left, right, y + 0.5)
    drawing.height = y + BELOW_AXIS + 0.5
    add_legend(
        drawing,
        [LegendKey("Prior", PRIOR, line=True), LegendKey("Posterior", POSTERIOR, line=True)],
    )
    caption = (
        f"Medians and {naming.level(results)} ranges before and after the data. Where the two are alike, the estimate "
        "comes from the prior."
    )
    if len(fitted.populations) > MOST_POPULATIONS:
        caption += f" The first {MOST_POPULATIONS} prevalences are drawn."
    alt = "For each sensitivity, specificity and prevalence, two ranges on one scale: the prior above the posterior."
    return [Figure(caption, alt, drawing)]
