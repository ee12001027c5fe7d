"""Bounds of 1e9 often stand in for none. Methods measure in shares of the box, so they may stall there unawares."""

import warnings

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.problem import Array
from gacore.problem.variables import VAST

_SHRINKAGES = np.array([[0], [1e-3], [1e-6], [1e-9]])
_SPECK = 1e-3  # of a side: a variable below this has too little of the search's precision
_STEP = 1e-4  # of a variable's size: an answer that so long a step improves is none


class WidthCheck:
    """In a vast box, keeps a few of one run's evaluations to try points nearer to 0 and next to the answer."""

    def __init__(self, evaluate: Evaluator) -> None:
        self.evaluate, self.scale, self.vast, self.fault = evaluate, evaluate.problem.scale, evaluate.sides > VAST, ""
        self.count = len(_SHRINKAGES) + 2 * int(self.vast.sum()) if self.vast.any() else 0
        if evaluate.max_evals:
            self.count = min(self.count, evaluate.max_evals // 4)
        evaluate.hold_back(self.count)

    @np.errstate(all="ignore")  # as in the engine. The objective still runs under the caller's policy
    def probe(self) -> None:
        evaluate, scale, cost = self.evaluate, self.scale, self.evaluate.best_cost[0]
        if not self.count or evaluate.reached[0]:
            return
        evaluate.hold_back(-self.count)
        x = scale.to_search(evaluate.best_x[0]) if cost < np.inf else scale.origin
        steps, specks = np.maximum(_STEP * np.maximum(np.abs(x), 1), scale.whole), self._specks(x)

        def beside(variables: Array) -> Array:
            return np.vstack([x + np.diag(steps)[variables], x - np.diag(steps)[variables]]).clip(*scale.box.T)

        nearer = np.where(self.vast, scale.origin + _SHRINKAGES * (x - scale.origin), x)
        evaluate(np.vstack([nearer, beside(specks)])[None, : self.count])
        has_moved = (np.abs(scale.to_search(evaluate.best_x[0]) - x) > steps / 2).any()
        if cost == np.inf:
            self.fault = "The search found no usable point, and the box may be too wide. Narrow the bounds."
        elif has_moved and evaluate.best_cost[0] < cost - 1e-9 * abs(cost):
            self.fault = (
                f"The box is too wide: the search stalled at {evaluate.sign * cost:.6g}, which a simple trial then "
                "beat. Narrow the bounds."
            )
        evaluate(beside(self.vast & ~specks)[None])  # to use up the rest: a gain there says nothing about the box

    def warn(self, x: Array, violation: float) -> None:
        """Of what no probe can rule out. Passing `log_scale` says that the bounds are meant."""
        specks = self._specks(x) & (self.scale.least < x) & (x < self.scale.most)
        if specks.any():
            doubt = f"x[{specks.argmax()}] = {x[specks.argmax()]:.6g} is tiny beside its bounds"
        else:
            doubt = f"The answer misses a constraint by {violation:.3g}, which passes for rounding at its size"
        if (specks.any() or (self.vast.any() and violation > 1e-6)) and self.evaluate.problem.log_scale is None:
            advice = "Narrow the bounds, or pass log_scale=False if they are meant."
            warnings.warn(f"{doubt}: the box may be too wide for a search to be trusted. {advice}", stacklevel=4)

    def _specks(self, x: Array) -> Array:
        return self.vast & (np.abs(x - self.scale.origin) < _SPECK * self.evaluate.sides)
