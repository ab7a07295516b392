"""CSV files as spreadsheets save them: in any encoding, with any separator, below a title."""
