"""This module lists words that are common in the cells of clinical data, and that name nobody.

A rare cell that is made of these may be quoted. Words that are often surnames or first names are
left out, except for the few, such as "white", that are also standard categories.
"""

# The answers to a closed question. In a column that holds little else, any other text is a mistake.
ANSWERS = frozenset(
    """
    m f male female man men woman women boy girl y n yes no true false pos neg positive negative
    present absent detected undetected not non reactive nonreactive normal abnormal case cases
    control controls benign malignant
    """.split()  # noqa: SIM905
)

_RESULTS = """
    ve positif negatif positivo negativo positiv negativ oui si ja nein ind indet indeterminate
    inconclusive equivocal invalid valid borderline error fail failed failure pending undetermined
    undet undetectable unsatisfactory inadequate adequate insufficient unreadable uninterpretable
    unclear uncertain unsure doubtful suspicious suspected suspect probable possible definite
    confirmed unconfirmed likely unlikely maybe weak weakly faint strong strongly trace scanty low
    high medium mild moderate severe very minor major small large intermediate critical raised
    elevated atypical contaminated contamination clotted haemolysed hemolyzed lipaemic icteric
    leaked spilt lost broken refused declined withdrew withdrawn died dead alive repeat repeated
    retest rerun done tested untested test result results sample specimen see note notes comment
    above below under over less more than limit range out of to at in on or and with without only
    both all any none nil other others missing unknown available reported stated applicable recorded
    blank void inhibited growth amplification signal seen found quantity sufficient inf infinity tbc
    tbd ok good poor bad ill sick well healthy diseased disease infected uninfected cancer tumour
    tumor left right
    """
_PEOPLE = """
    intersex trans transgender binary nonbinary diverse prefer say sex gender adult adults child
    children infant pregnant white black asian african american caribbean european hispanic latino
    latina native indigenous aboriginal pacific islander hawaiian alaska indian chinese arab middle
    eastern mixed multiple ethnic never former current ex smoker single married divorced widowed
    separated urban rural north south east west central new old inpatient outpatient emergency
    clinic hospital ward community primary secondary care site centre center group cohort herd grade
    stage type class level symptomatic asymptomatic baseline visit arm day days week weeks month
    months year years
    """
_UNITS = "mg ng pg ug µg kg ml dl mmol umol µmol iu copies cells mm cm ct"

COMMON_WORDS = ANSWERS | frozenset(f"{_RESULTS} {_PEOPLE} {_UNITS}".split())
