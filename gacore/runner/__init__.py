"""What make and CI run; no notebook imports it. Start at `reproduce.py`.

It finds the `collection`, has `execute` run each notebook, rewrites the `scorecard` and reports the `agreement`.
"""
