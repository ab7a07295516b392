"""Finding the batches of a log that has lost tsdea's own columns."""

import numpy as np

from tsdea.log.rows import LogTable
from tsdea.run.ledger import Ledger
from tsdea.run.options import Options
from tsdea.run.policy import Policy


def recognise_batches(table: LogTable, options: Options) -> None:
    """Number the rows that a replay proposes, so that none is proposed again."""
    ledger, left = Ledger(table.spec), list(table.rows)
    policy = Policy(ledger, options)
    while left and 0 < len(batch := policy.next_batch()) <= len(left):
        found = table.match(left, np.array([entry.x for entry in batch]))
        if len(found) < len(batch):
            return
        for i, k in found.items():
            table.number(left[i], batch[k].id, batch[k].batch)
            if outcome := left[i].outcome:
                ledger.finish(batch[k].id, outcome)
        if ledger.open:
            return
        left = [row for row in left if not row.id]
