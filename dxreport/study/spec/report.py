"""The keys that shape the report."""

import re
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from dxreport.study.spec.kinds import Count, Model, Text, Texts, Word, as_list

SectionName = Literal[
    "summary", "participants", "characteristics", "planning", "accuracy", "reference", "latent", "clusters", "risk",
    "decisions", "subgroups", "populations", "prevalences", "criteria", "scores", "grades", "paired", "combinations",
    "surveys", "agreement", "pooling", "quality", "chance", "methods", "stard", "provenance",
]  # fmt: skip
MainMeasure = Literal[
    "sensitivity", "specificity", "ppv", "npv", "cnpv", "fpr", "fnr", "accuracy", "prevalence", "positivity", "f1",
    "ppa", "npa", "opa", "lr_positive", "lr_negative", "odds_ratio", "youden", "auc", "roc_auc", "risk_difference",
    "mrs", "max_mrs", "nntest", "nnd", "kappa", "kappa_w", "phi", "tp", "fp", "fn", "tn", "n",
]  # fmt: skip
# The id of every table and figure, by section. They are stable, since study files name them.
EXHIBITS = {
    "summary": "main-results",
    "participants": "flow-diagram counts",
    "characteristics": "characteristics",
    "accuracy": "accuracy forest-plot medians roc-space indeterminate verification icon-array expected-numbers",
    "reference": "reference-corrected",
    "latent": "patterns priors",
    "clusters": "design-effect",
    "risk": "risk-plot risk risk-details mrs-plot least-odds-ratios",
    "decisions": "decision-curves net-benefit",
    "subgroups": "subgroups subgroup-forest-plot subgroup-roc subgroup-areas subgroup-factors",
    "populations": "population-differences homogeneity mrs-factors ranks reversals against-prevalence",
    "prevalences": "projections projection-plot post-test-plot",
    "criteria": "verdicts criteria-plot requirements worst-case-verdicts unresolved",
    "scores": "roc-areas roc-curves fixed-points score-plot cut-offs optimism cut-off-results cumulative-plot",
    "grades": "categories category-risks total-gain",
    "paired": "joint-counts paired-differences paired-ratios unpaired-differences",
    "combinations": "combinations",
    "surveys": "surveys",
    "agreement": "limits-of-agreement bland-altman kappas fleiss-kappa agreement-counts",
    "pooling": "pooled heterogeneity summary-roc summary-of-findings pooled-projections pooled-differences paired-roc "
    "pooled-subgroups robustness funnel-plot hsroc left-out",
    "quality": "quality-summary traffic-lights",
    "chance": "kappa-plot weighted-kappas further-measures",
    "methods": "interval-methods",
    "stard": "checklist",
}
EXHIBIT_IDS = tuple(name for names in EXHIBITS.values() for name in names.split())
MOST_DECIMALS = 4
SINGULARS = {
    "people": "person",
    "women": "woman",
    "men": "man",
    "children": "child",
    "teeth": "tooth",
    "feet": "foot",
}
SINGULARS |= {
    "mice": "mouse",
    "calves": "calf",
    "cattle": "animal",
    "sera": "serum",
    "fetuses": "fetus",
}


class Nouns(NamedTuple):
    one: str
    many: str


def _nouns(words: list[str]) -> list[str]:
    """One word is the plural, whose singular is guessed."""
    if len(words) not in (1, 2):
        raise ValueError("give the plural, or the singular and the plural, as in [lesion, lesions]")
    regular = re.sub(r"(?<=[^aeiou])ies$", "y", words[0])
    regular = re.sub(r"(?<=ss|ch|sh)es$|(?<=x)es$|(?<=[^su])s$", "", regular)
    return words if len(words) == 2 else [SINGULARS.get(words[0], regular), words[0]]


def _decimals(number: int) -> int:
    if number > MOST_DECIMALS:
        raise ValueError(f"{number} is too many. Choose from 0 to {MOST_DECIMALS}")
    return number


def _paragraphs(value: Any) -> Any:
    """A blank line starts another."""
    return (
        [part for part in re.split(r"\n\s*\n", value) if part.strip()]
        if isinstance(value, str)
        else value
    )


Subjects = Annotated[Texts, AfterValidator(_nouns)]
ExhibitId = Annotated[Literal[EXHIBIT_IDS], Word]  # type: ignore[valid-type]
Paragraphs = Annotated[
    list[Text], BeforeValidator(_paragraphs, json_schema_input_type=list[Text] | Text)
]


class Primary(Model):
    """The result that the report leads with."""

    test: Text | None = None
    population: Text | None = None


class ReportOptions(Model):
    detail: Annotated[Literal["standard", "full"], Word] = "standard"
    measures: list[MainMeasure] = Field(default=[], max_length=8)
    decimals: Annotated[Count, AfterValidator(_decimals)] | None = None
    omit: Annotated[
        list[ExhibitId],
        BeforeValidator(as_list, json_schema_input_type=list[ExhibitId] | ExhibitId),
    ] = []
    text: dict[SectionName, Paragraphs] = {}
    prefix: Text | None = None
    paper: Annotated[Literal["a4", "letter"], Word] = "a4"
    sections: list[Annotated[SectionName, Word]] = Field(
        default=list(get_args(SectionName)), min_length=1
    )

    def names(self, section: str) -> bool:
        """Whether the authors asked for this section by name."""
        return "sections" in self.model_fields_set and section in self.sections

    def shows(self, section: str, exhibit: str = "") -> bool:
        """Whether the authors left out neither this section nor this table or figure of it."""
        return section in self.sections and exhibit not in self.omit
