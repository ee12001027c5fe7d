"""Work in other processes, with the result that this one would get. Start at `executor.py`; `in_worker` is its far end.

`share_points` shares out a single run's points. `packing` and `unpacking` carry the user's code as it is in memory:
plain pickles would let a worker run a stale version.
"""
