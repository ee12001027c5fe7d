"""The default method. Start at `algorithm.py`, which takes turns between the `descent`, the `scan` and the `strategy`.

`searches` says how such a search is written. `floor` picks the local one, which may be the step that uses the
constraints' values (`constrained`), or the moves of `whole_numbers`.
"""
