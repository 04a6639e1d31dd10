"""Reading and writing files.

`network_reading`, `reading` and `writing` pick the format. `containers` turns a path into `Source`
objects. A reader then fills a `Draft`, `Demands` or `Counters`, which applies the rules that all
formats share. Lowtide's own formats are the `*_table` and `*_file` modules, and all others are
under `external`.
"""
