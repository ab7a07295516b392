"""From records to scores, and the statistics on those."""
