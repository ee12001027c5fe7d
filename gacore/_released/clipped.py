"""What `Case.off_centre` used to do. It is kept to finish checkpoints that were begun on such a function."""

from dataclasses import replace

import numpy as np

from gacore.ga import cases


class Case(cases.Case):  # a checkpoint knows the function by this class's and this method's names
    def off_centre(self) -> cases.Case:  # type: ignore[override]
        """If the optimum lies near the centre, the function moved by 10-30% of the box, differently on each axis.

        The strip that this uncovers repeats the values at the old edge, so no better point appears.
        """
        side, axes = self.high - self.low, np.arange(1, len(self.solution) + 1)
        if np.abs(np.subtract(self.solution, self.low + side / 2)).max() > 0.05 * side:
            return self
        shift, fun = side * (-1.0) ** axes * (0.1 + 0.2 * (axes * np.sqrt(2) % 1)), self.fun
        low, high = self.low, self.high
        return replace(self, fun=lambda x: fun(np.clip(x - shift, low, high)), solution=tuple(shift + self.solution))


def clipped(case: cases.Case) -> cases.Case:
    return Case(**vars(case)).off_centre()
