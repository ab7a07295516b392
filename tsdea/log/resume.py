"""A run whose only state is its log."""

import numpy as np

from tsdea.log.logbook import Logbook
from tsdea.log.rows import origin
from tsdea.run.ledger import Ledger
from tsdea.run.options import Options
from tsdea.run.policy import Policy


def resume(log: Logbook, options: Options, retry_failed: bool = False) -> Policy:
    """The policy that goes on from the log's rows, if it has any."""
    policy = Policy(log, options)
    log.origin = origin(options.algorithm, options.seed, len(log.spec.variables))
    if log.rows and not any(row.id or row.batch for row in log.rows):
        _recognise_batches(log, options)
    log.number_rows()
    if retry_failed:
        log.reopen_failed()
    return policy


def _recognise_batches(log: Logbook, options: Options) -> None:
    """A log that has lost tsdea's columns gets its batches back, so that none is proposed again."""
    ledger, left = Ledger(log.spec), list(log.rows)
    policy = Policy(ledger, options)
    while left and 0 < len(batch := policy.next_batch()) <= len(left):
        found = log.table.match(left, np.array([entry.x for entry in batch]))
        if len(found) < len(batch):
            return
        for i, k in found.items():
            log.table.number(left[i], batch[k].id, batch[k].batch)
            if outcome := left[i].outcome:
                ledger.finish(batch[k].id, outcome)
        if ledger.open:
            return
        left = [row for row in left if not row.id]
