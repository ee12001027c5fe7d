"""One file per paper: what it claims, and the rule for each claim. Start at a file's `declare`.

It sets up the experiments and the claims, and returns the function that sums the verdicts up in words.
"""
