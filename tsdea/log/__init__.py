"""The evaluation log: a CSV file that stores a run's ledger. Its format is public; this package is not.

From the bottom up: `disk` (bytes, locks), `spreadsheet` (CSV as spreadsheets save it), `columns` (what a
cell means), `rows` (what a row means), `batches` and `logbook` (the ledger that keeps the file current).
"""
