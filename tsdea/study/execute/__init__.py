"""Packs runs into jobs, makes them, and stores a record of each."""
