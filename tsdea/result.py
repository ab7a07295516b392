"""Where a pickled `Result` of an earlier release looks for its class."""

from tsdea.run.result import Result

__all__ = ["Result"]
