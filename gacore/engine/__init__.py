"""Many seeded runs. Start at `algorithm.py`, for what a method provides, and `evaluator.py`, for what it is given.

`many_runs` cuts `jobs` into blocks, `loop` advances one block, and `results` holds the outcome. `checkpoint/` and
`workers/` never change a result, and can be skipped.
"""
