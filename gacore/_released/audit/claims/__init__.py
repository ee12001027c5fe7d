"""One file per paper, with four functions.

- `declare` sets up the experiments and the claims.
- `items` gives the outcome of each figure and table, under `closest`.
- `advice` says from the fair test whether to use the idea: briefly for the README, and then at more length.
- `oddities` lists what looks odd in our copy.
"""
