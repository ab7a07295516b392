"""The HTML report of one run. A study's report shares its frame, so this file imports nothing."""
