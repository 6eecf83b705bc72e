"""Each folder here is a topic: one question that a study can ask, and all that answers it.

A topic is named in `order.TOPICS`, and `catalogue.py` finds its parts by their names. It has those
of the following that it needs:

    __init__.py   `OUTLINE`, the ids of its section's tables and figures, and when it has data
    analysis      `ANALYSES`, which find its numbers, declare its measures and give its rows
    wording       `WORDING`, its findings for page one, its cautions and its advice
    section       `SECTION`, its section of the report, which has the topic's name

Any other module, such as `methods.py` or a figure, serves the section. `analysis` and `wording`
never import those, so that a build of the results alone loads no part of the report.
"""
