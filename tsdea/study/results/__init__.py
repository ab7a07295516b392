"""The tables, figures and report that any study can show."""
