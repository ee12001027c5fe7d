"""Workers give what the calling process would give."""

import contextlib
import decimal
import importlib
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import psutil
import pytest
from scipy import constants, stats

import gacore

pytestmark = [pytest.mark.processes, pytest.mark.filterwarnings("error")]


def best(fun, workers=2, **arguments):
    problem = gacore.Problem(fun, [(0, 1)])
    return gacore.run("sga", problem, **{"runs": 4, "max_evals": 3, "workers": workers} | arguments).best_f.tolist()


def value(fun):
    """What workers get for a constant function, which must be what this process gets."""
    (seen,) = set(best(fun))
    assert seen == fun(np.zeros(1))
    return seen


@pytest.fixture
def write(tmp_path, monkeypatch):
    def write(name, source):
        file = tmp_path / f"{name.replace('.', '/')}.py"
        file.parent.mkdir(exist_ok=True)
        file.write_text(source)
        importlib.invalidate_caches()
        return importlib.reload(sys.modules[name]) if name in sys.modules else importlib.import_module(name)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield write
    for name in [name for name in sys.modules if name.startswith("my_")]:
        del sys.modules[name]


MODELS = {
    "global": "V = {}\ndef loss(x): return V",
    "class": "class Model:\n V = {}\n def loss(self, x): return self.V\nloss = Model().loss",
    "cached": "import functools\n@functools.cache\ndef data(): return {}\ndef loss(x): return data()",
    "by-name": "V = {}\ndef loss(x): return globals()['V']",
    "unused-lock": "import threading\nLOCK = threading.Lock()\ndef loss(x): return {}",
    "views": "import numpy\nP = numpy.zeros((3, 2)).T\nFREE = P[1, ::-1]\ndef loss(x):\n FREE[0] = {}\n return P[1, 2]",
    "tables": "import pandas\nT = pandas.DataFrame([{}])\nC = T[0]\ndef loss(x):\n T.iloc[0, 0] = 9\n return C[0]",
    "set-up": "import decimal\ndecimal.getcontext().prec = 30 + {}\ndef loss(x): return decimal.getcontext().prec - 30",
    "registry": "ALL = []\nclass A:\n def __init_subclass__(c): ALL.append(c)\nclass B(A): V = {}\n"
    "def loss(x): return sum(c.V for c in ALL)",
    "metaclass": "ALL = []\nclass M(type):\n def __init__(c, *_): ALL.append(c)\nclass B(metaclass=M): V = {}\n"
    "def loss(x): return sum(c.V for c in ALL)",
    "property": "import functools\nclass M:\n V = functools.cached_property(lambda _: {})\ndef loss(x): return M().V",
    "decorated": "import numpy as np\n@np.errstate(all='ignore')\ndef loss(x): return {}",
}


@pytest.mark.parametrize("source", MODELS.values(), ids=MODELS)
def test_a_reloaded_model(write, source):
    for version in (1, 2):
        with decimal.localcontext():
            model = write("my_model", source.format(version))
            assert value(model.loss) == value(lambda x, model=model: model.loss(x)) == version


def test_a_deleted_class_attribute():
    class Model(type("Base", (), {"value": 1})):
        value = 2

    assert value(lambda x: Model.value) == 2
    del Model.value
    assert value(lambda x: Model.value) == 1


@pytest.mark.parametrize(
    "source",
    [
        "from my_package import config\ndef loss(x): return config.V",
        "def loss(x):\n from . import config\n return config.V",
        "def loss(x):\n import my_package.config\n return my_package.config.V",
        "def loss(x):\n from .config import V\n return V",
        "import importlib\ndef loss(x): return importlib.import_module('my_package.config').V",
    ],
)
def test_a_global_set_in_a_module_that_the_model_uses(write, source):
    config, model = write("my_package.config", "V = 0"), write("my_package.model", source)
    for config.V in (1, 2):
        assert value(model.loss) == config.V


def test_an_edit_counts_only_once_it_is_reloaded(write, tmp_path):
    model = write("my_model", "def loss(x): return 1")
    (tmp_path / "my_model.py").write_text("def loss(x): return 2")
    assert value(model.loss) == 1


def test_an_installed_model_that_is_set_or_reloaded(write, tmp_path, monkeypatch):
    (tmp_path / "site-packages").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    file = tmp_path / "site-packages" / "my_installed.py"
    file.write_text("V = 1\ndef loss(x): return V")
    model = importlib.import_module("my_installed")
    assert value(model.loss) == 1
    model.V = 2
    assert value(model.loss) == 2
    file.write_text("def loss(x): return 3")
    assert value(importlib.reload(model).loss) == 3
    monkeypatch.setattr(constants, "g", 1.6)
    assert value(lambda x: constants.g) == 1.6


def test_folder_and_environment(tmp_path, monkeypatch):
    for number in "12":
        (tmp_path / number).mkdir()
        (tmp_path / number / "data").write_text(number)
        monkeypatch.chdir(tmp_path / number)
        monkeypatch.setenv("MY_SETTING", number)
        assert value(lambda x: float(np.loadtxt("data")) + 10 * float(os.environ["MY_SETTING"])) == 11 * int(number)
    monkeypatch.delenv("MY_SETTING")
    assert value(lambda x: float(os.environ.get("MY_SETTING", 7))) == 7


def test_error_policies():
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        best(lambda x: np.sqrt(x[0] - 2))
    with pytest.raises(UserWarning, match="mine"):
        best(lambda x: warnings.warn("mine", stacklevel=1))


@pytest.mark.parametrize("draw", [np.random.normal, random.random, stats.norm().rvs, stats.norm.rvs])
def test_noise_is_independent_and_follows_the_seed(draw):
    one, two, other = (best(lambda x: draw(), workers, seed=seed) for workers, seed in ((1, 0), (2, 0), (2, 1)))
    assert one == two and len({*two, *other}) == 8
    first, second = (gacore.minimize(lambda x: draw(), [(0, 1)], seed=0, max_evals=9).fun for _ in range(2))
    assert first == second


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_captured_generator_is_not_cloned(make):
    def noisy(generator):
        return eval("lambda x: generator.random()", {"generator": generator, "__name__": "__main__"})  # as in a script

    with pytest.warns(UserWarning, match="generator of its own.*np.random.normal"):
        assert best(noisy(make(1))) == best(noisy(make(1)), workers=1)


@pytest.mark.parametrize(
    "source",
    [
        "import functools\nrng = functools.cache(lambda: np.random.default_rng(1))\nloss = lambda x: rng().random()",
        "R = []\ndef loss(x):\n R or R.append(np.random.default_rng(1))\n return R[0].random()",
        "def loss(x):\n import my_noise\n return my_noise.rng.random()",
    ],
)
def test_a_generator_made_on_first_use_is_not_cloned(write, tmp_path, source):
    (tmp_path / "my_noise.py").write_text("import numpy\nrng = numpy.random.default_rng(1)")
    with pytest.warns(UserWarning, match="generator of its own"):
        assert len(set(best(write("my_model", f"import numpy as np\n{source}").loss))) == 4


def test_a_generator_that_only_made_the_data_is_no_obstacle(write):
    model = write("my_model", "import numpy\nrng = numpy.random.default_rng(0)\nV = rng.random()\nloss = lambda x: V")
    assert value(model.loss) == model.V


def test_what_cannot_be_pickled_names_the_remedy(write):
    lock = threading.Lock()
    with pytest.raises(pickle.PicklingError, match="lock.*workers=1"):
        best(lambda x: lock.locked())
    model = write("my_model", "import threading\nLOCK = threading.Lock()\ndef loss(x): return LOCK.locked()")
    model.LOCK.acquire()
    for fun in (model.loss, lambda x: model.loss(x)):
        with pytest.warns(UserWarning, match="workers=1"):
            assert value(fun) == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_keeps_its_class_its_point_and_the_best_so_far(write, workers):
    source = "class Diverged(Exception):\n def __init__(self, a, b): super().__init__(f'step {a}')\n"
    source += "def loss(x):\n if x[0] > 0.999: raise Diverged(1, 2)\n return x[0]"
    model = write("my_model", source)
    with pytest.raises(model.Diverged, match="step 1") as caught:
        gacore.run("random-search", gacore.Problem(model.loss, [(0, 1)]), runs=4, max_evals=10**6, workers=workers)
    result = caught.value.partial_result
    assert caught.value.failed_x > 0.999 and result.fun == result.x < 0.5 and result.runs is None


def test_an_interruption_keeps_the_finished_runs():
    calls = []

    def loss(x):
        calls.append(x[0])
        if len(calls) == 25:
            raise KeyboardInterrupt
        return x[0]

    jobs = {name: gacore.Job("sga", gacore.Problem(loss, [(0, 1)]), runs=4, max_evals=10) for name in "ab"}
    with pytest.raises(KeyboardInterrupt) as caught:
        gacore.run_all(jobs, workers=1)
    begun, waiting = (caught.value.partial_result[name] for name in "ab")
    assert (begun.nfev, begun.fun, len(begun.runs)) == (25, min(calls[:24]), 2) and waiting.nfev == 0


def test_an_interruption_keeps_the_best_point_of_busy_workers(tmp_path):
    caller, calls = os.getpid(), []

    def loss(x):
        calls.append(time.sleep(0.1))
        if len(calls) == 12:
            with contextlib.suppress(FileExistsError), open(tmp_path / "only once", "x"):
                os.kill(caller, signal.SIGALRM)
        return x[:, 0]

    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)  # SIGINT is ignored in a background job
    with pytest.raises(KeyboardInterrupt) as caught:
        gacore.run("sga", gacore.Problem(loss, [(0, 1)], vectorized=True), runs=2, workers=2)
    signal.signal(signal.SIGALRM, earlier)
    result = caught.value.partial_result
    assert result.fun == result.x < 0.1 and result.nfev >= 100 and result.runs is None


def test_a_job_without_any_value_does_not_take_the_others_with_it():
    problems = {"good": gacore.Problem(sum, [(0, 1)]), "bad": gacore.Problem(lambda x: np.nan, [(0, 1)])}
    with pytest.raises(ValueError, match="of job 'bad' was NaN") as caught:
        gacore.run_all({name: gacore.Job("sga", one, runs=2, max_evals=9) for name, one in problems.items()}, workers=1)
    assert len(caught.value.partial_result["good"].runs) == 2


BUSY = """
import os, time, gacore

def loss(x):
    open(f"{os.getpid()}.pid", "w").close()
    time.sleep(600)

gacore.run("sga", gacore.Problem(loss, [(0, 1)]), runs=4, workers=2)
"""


def test_workers_end_when_their_parent_is_killed(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", BUSY], cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as parent:
        while len(list(tmp_path.glob("*.pid"))) < 2 and parent.poll() is None:
            time.sleep(0.1)
        workers = [psutil.Process(int(file.stem)) for file in tmp_path.glob("*.pid")]
        parent.kill()
    alive = [worker for worker in psutil.wait_procs(workers, timeout=20)[1] if worker.status() != "zombie"]
    for worker in alive:
        worker.kill()
    assert len(workers) == 2 and not alive
