"""Engineering problems that were written from published descriptions (docs/real-problems.md)."""
