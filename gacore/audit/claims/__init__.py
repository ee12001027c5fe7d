"""One file per paper: what it claims, and the rule for each claim. Start at a file's `declare`.

It takes the experiments that the notebook has shown, and adds those that only a claim needs.
"""
