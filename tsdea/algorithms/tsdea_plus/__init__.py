"""`tsdea-plus`: TSDEA's two stages, on models that learn the problem's structure (docs/tsdea-plus.md)."""
