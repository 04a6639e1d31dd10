"""Reading and writing files.

`formats` is the table of formats, and `containers` turns a path into `Source` objects. A reader
fills a `NetworkBuilder`, `TrafficBuilder` or `Counters`, which applies the rules that all formats
share. Lowtide's own formats are the `*_table` and `*_file` modules, and the rest are in `external`.
"""
