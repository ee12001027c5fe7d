"""Stating a problem. Start at `problem.py`, whose `Problem` checks `bounds`, `variables` and `constraints`.

The evaluator uses the rest to hide constraints from the methods: `model` calls a point's functions, `repair` moves
points onto equalities, and `feasibility` ranks them. `settings` checks any option against its type hint.
"""

import numpy as np

Array = np.ndarray
