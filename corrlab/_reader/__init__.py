"""The file reader. `stages.py` passes a file through four stages, in this order:

1. Bytes: `unpack` and `encoding`.
2. Cells: `delimited`, `aligned` and `bulk` for text, `workbook`, `xlsx` and `merged`, and
   `declared` for the formats that name and type their own columns. All of them give a `grid`.
3. The table's extent: its `shape`, its `header`, and its `ending`.
4. Typed columns: which `columns` are measurements, their `values` as `numbers`, and which `rows`
   cannot be used, such as `totals`.

Whatever is left out or interpreted is recorded as one of the values in `reasons`, and `wording`
turns those into sentences at the end. Where a file is ambiguous, a stage raises a ValueError.
"""
