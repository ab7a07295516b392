"""What only the TSDEA paper has: its tables, ablations and figures, and the verdicts on its claims."""
