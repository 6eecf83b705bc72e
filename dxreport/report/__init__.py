"""This package turns results into a document of text, tables and figures, and writes it out.

`assemble` makes a `Document` from the sections that the topics give it. The modules in `writers`
turn that into files, and `outputs` decides which of them a build runs. Nothing here imports a
topic.
"""
