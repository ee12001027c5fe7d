"""The default method. Start at `algorithm.py`, which takes turns between the `descent`, the `scan` and the `strategy`.

`searches` says how such a search is written, and `constrained` adds a step that uses the constraints' values.
"""
