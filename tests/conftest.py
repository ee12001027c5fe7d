"""`RESEED=1 make unit` turns every seed into another, to find a test that passes by the luck of its own."""

import os

import numpy as np
from numpy.random import SeedSequence

from gacore.engine import loop as engine
from gacore.engine import noise

if shift := int(os.environ.get("RESEED", 0)):
    default_rng = np.random.default_rng
    np.random.default_rng = lambda seed=None: default_rng([seed, shift] if type(seed) is int else seed)
    engine.SeedSequence = noise.SeedSequence = lambda seed, spawn_key: SeedSequence([seed, shift], spawn_key=spawn_key)
