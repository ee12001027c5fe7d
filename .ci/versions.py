"""Try the lowest and the newest versions that pyproject.toml allows, each in a fresh environment.

The core runs first, by itself, and then with the `reproduce` extra. Last, the lowest versions run every notebook
with few runs and without minionpy, as on Linux arm64.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

MORE = """
import os, warnings
from importlib.metadata import version
from scipy.optimize import NonlinearConstraint

warnings.simplefilter("error", UserWarning)  # such as that the workers were given up


class Bowl:
    def __call__(self, x):
        return (x - 1) @ (x - 1)


limits = dict(runs=4, max_evals=300, block_size=2)
for method in ("hybrid", "cma-es", "de"):
    alone = gacore.run(method, gacore.Problem(Bowl(), bounds), workers=1, **limits)
    for _ in ("fresh", "resumed"):
        shared = gacore.run(method, gacore.Problem(Bowl(), bounds), workers=2, checkpoint=method, **limits)
        assert (shared.history == alone.history).all(), method
        os.remove(f"{method}/block-1.npz")
disc = NonlinearConstraint(lambda x: x @ x, 0, 1)
result = gacore.minimize(Bowl(), bounds, constraints=disc, seed=0, max_evals=300, workers=2)
assert result.success and np.allclose(result.x, 0.5**0.5, atol=1e-4), result
print("The core runs on", ", ".join(f"{name} {version(name)}" for name in NAMES))
"""

WITH_EXTRA = """
import importlib.util, warnings
import gacore
from gacore.notebook.comparisons import benchmark
from gacore.optimize.yardsticks import lshade

warnings.filterwarnings("error", "A value beats the stated optimum")
methods, suite = {"GA": "sbx-ga", "PSO": "pso"}, gacore.suites.bbob(2)
if importlib.util.find_spec("minionpy"):
    methods["L-SHADE"], suite = lshade, {"f1": suite["f1"]} | gacore.suites.cec2022(10)
benchmark(methods, dict(list(suite.items())[:4]), runs=6, max_evals=400, seed=0).save("report")
"""


def try_versions(core: list[str], extra: list[str], with_notebooks: bool) -> None:
    readme = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL))
    names = [re.split("[>=]", one)[0] for one in core]
    with tempfile.TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment |= {"output_dir": f"{folder}/quick"}

        def call(*command: object, cwd: object = folder) -> None:
            if subprocess.run(list(map(str, command)), cwd=str(cwd), env=environment).returncode:
                sys.exit(f"That failed with {', '.join(core + extra)}.")

        python = Path(folder, "venv", "bin", "python")
        pip = (python, "-m", "pip", "--quiet", "--disable-pip-version-check")
        call(sys.executable, "-m", "venv", "venv")
        call(*pip, "install", "--no-compile", ROOT, *core)
        call(python, "-c", f"NAMES = {names}\n{readme}{MORE}")
        call(*pip, "install", "--no-compile", f"{ROOT}[reproduce]", *core, *extra)
        call(python, "-c", WITH_EXTRA)
        if with_notebooks:
            call(*pip, "uninstall", "--yes", "minionpy")
            call(python, "-m", "gacore.runner.reproduce", "--quick", "output_dir", cwd=ROOT)


def lowest(requirements: list[str]) -> list[str]:
    return [one.replace(">=", "==") for one in requirements]


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    core = [one for one in project["dependencies"] if ">=" in one]
    extra = project["optional-dependencies"]["reproduce"]
    try_versions(lowest(core), lowest(extra), with_notebooks=True)
    try_versions(core, extra, with_notebooks=False)


if __name__ == "__main__":
    main()
