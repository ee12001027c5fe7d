"""Run the core on the lowest and on the newest versions that pyproject.toml allows, each in a fresh environment."""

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


def main() -> None:
    newest = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    readme = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL))
    code = f"NAMES = {[one.partition('>=')[0] for one in newest]}\n{readme}{MORE}"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for requirements in ([one.replace(">=", "==") for one in newest], newest):
        with tempfile.TemporaryDirectory() as folder:
            python = Path(folder, "venv", "bin", "python")
            install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", ROOT]
            for command in ([sys.executable, "-m", "venv", "venv"], install + requirements, [python, "-c", code]):
                if subprocess.run(command, cwd=folder, env=environment).returncode:
                    sys.exit(f"The core fails with {', '.join(requirements)}.")


if __name__ == "__main__":
    main()
