"""What is said and shown about a result.

`analysis` gathers all that is said about one spectrum, with the numbers, tables and charts that `kinds` adds for each
kind of function. The `summary`, the `tables` and the `page` read it, and `folder` writes them. `archive` does the
same for all functions of an archive at once, and `series` for results against a coordinate. The modules named
`*_charts` only describe charts, which the page's script and `figure` both draw.
"""
