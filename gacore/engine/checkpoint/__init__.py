"""Resuming a killed experiment. Start at `folder.py`, which refuses the blocks of any other job.

`recheck` and `fingerprint` notice a changed objective. Simpler rules let wrong numbers through, and stored checkpoints
hold these digests, so change them with care.
"""
