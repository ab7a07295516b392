"""What every layer shares: arrays, cells, checks, indicators, atomic files and the import scanner."""
