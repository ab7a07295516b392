"""The evaluation log: a CSV file and its journal. Their formats are public; this package is not.

The sheet: `disk` (bytes, locks), `spreadsheet` (files as people save them), `columns` (what a cell means),
`rows` (what a row means) and `batches`. The journal: `journal` (its lines) and `histories` (its rows).
Between them: `pairing`, `edits`, `writing` and `reconciling`. Above both: `store` (the two files, kept in
step), `logbook` (the ledger), `adding` (rows from another file) and `listing` (the journal as a table).
"""
