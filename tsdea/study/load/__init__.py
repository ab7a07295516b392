"""From study files and shipped scores to a checked `Study`. Imports nothing heavy."""
