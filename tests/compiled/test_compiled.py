"""Compilation stays out of the user's way, and no shape makes a kernel read astray."""

import inspect
import os
import pty
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import gacore
from gacore.compiled import kernel
from gacore.compiled.coin_flips import coin_flips
from gacore.compiled.stream import fill_with_words
from gacore.engine.evaluator import Evaluator
from gacore.ga import binary, encodings, real, selection
from gacore.notebook import ROOT
from gacore.papers.acceleration import coordinate_search
from gacore.papers.chaos import algorithm as chaos
from gacore.papers.cycle_mutation import operators as cycle_mutation
from gacore.papers.good_point_set import operators as good_points
from gacore.papers.trust_region import quadratic

RNG = np.random.default_rng(0)


def test_the_stream_is_splitmix64():
    @kernel
    def from_zero(rng):
        words = np.empty(2, np.uint64)
        rng.state["splitmix"] = 0
        fill_with_words(words, rng)
        return words[0], words[1], rng.random()

    assert from_zero(RNG) == (0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, (0x06C45D188009454F >> 11) / 2**53)


@pytest.mark.parametrize("bit_generator", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_kernel_follows_its_generator(bit_generator):
    def two_calls(seed):
        rng = np.random.Generator(bit_generator(seed))
        return [selection.roulette(np.ones((1, 99)), 20, rng=rng).tolist() for _ in range(2)]

    assert two_calls(1) == two_calls(1) != two_calls(2) and two_calls(1)[0] != two_calls(1)[1]


@pytest.mark.parametrize("chance", [0.0004, 0.0093, 0.0095, 0.0102, 0.9996], ids=str)
def test_coin_flips_are_exact_beyond_their_first_digits(chance):
    words = coin_flips((200, 500, 10), 32, chance, np.random.default_rng(0))
    assert stats.binomtest(int(np.bitwise_count(words).sum()), 32 * words.size, chance).pvalue > 1e-6


def genes(*shape):
    return np.zeros(shape, np.uint32)


def ones(*shape):
    return np.ones(shape)


def evaluator():
    return Evaluator(gacore.Problem(np.sum, [(0, 1)] * 2), 2, None, None, None)


@pytest.mark.parametrize(
    "function, arguments",
    [
        (binary.one_point_crossover, (genes(3, 4, 2), 8, ones(2, 2), RNG)),
        (binary.one_point_crossover, (genes(4, 2), 8, 0.5, RNG)),
        (binary.flip_bits, (genes(3, 4, 2), 8, ones(3, 3), RNG)),
        (binary.flip_bits, (genes(3, 4, 2), 33, 0.5, RNG)),
        (binary.flip_one_bit, (genes(3, 4, 2), 8, ones(3, 5), RNG)),
        (binary.flip_one_bit, (genes(3, 4, 0), 8, 1.0, RNG)),
        (real.arithmetic_crossover, (ones(3, 4, 2), 1, ones(3, 3), RNG)),
        (real.creep_mutation, (ones(3, 4, 2), 1.0, ones(3), True, RNG)),
        (selection.fitness, (ones(3),)),
        (selection.roulette, (ones(3, 0), 2, RNG)),
        (selection.roulette, (np.zeros((3, 2)), 2, RNG)),
        (cycle_mutation.ranked_scan, (ones(3, 4), ones(3, 3), 2, 0.7, RNG)),
        (cycle_mutation.ranked_scan, (ones(3, 0), ones(3, 0), 2, 0.7, RNG)),
        (selection.tournament, (ones(3, 0), 2, 2, RNG)),
        (selection.keep_best, (ones(3, 4, 2), ones(3, 5), ones(3, 4, 2), ones(3, 4))),
        (selection.keep_best, (ones(3, 4, 1), ones(3, 4), ones(3, 4, 2), ones(3, 4))),
        (selection.keep_best, (ones(2, 4, 2), ones(2, 4), ones(3, 4, 2), ones(3, 4))),
        (cycle_mutation.nearest_to_best, (ones(3, 4, 2), ones(3, 5), 2)),
        (cycle_mutation.return_reserve, (genes(3, 4, 2), ones(3, 4), genes(2, 2, 2), ones(2, 2))),
        (cycle_mutation.return_reserve, (genes(3, 4, 2), ones(3, 4), genes(3, 2, 2), ones(3, 1))),
        (chaos.logistic_orbit, (ones(3), 2, ones(2))),
        (good_points.good_point_family, (genes(3, 2), genes(1, 2), 2)),
        (coordinate_search.coordinate_search, (ones(3, 2), ones(2), lambda trials, rows: rows, 1, 9)),
        (coordinate_search.coordinate_search, (ones(3, 2), ones(3), lambda trials, rows: rows[1:], 1, 9)),
        (quadratic.bfgs_update, (ones(3, 2, 2), ones(3, 3), ones(3, 3))),
        (quadratic.solve_subproblem, (ones(3, 2), ones(3, 2, 2), ones(2))),
        (quadratic.finite_difference, (lambda x: x[:, 0], ones(3, 2), ones(2), 0.1, 0, 9)),
        (encodings.decode, (genes(3, 4, 2), ones(3), ones(3))),
        (encodings.decode, (genes(3, 4, 2), ones(2, 2), ones(2, 2))),
        (encodings.to_box, (ones(3, 2), ones(2), ones(3))),
        (encodings.grid_step, (ones(2), ones(3), 9)),
        (evaluator(), (ones(2, 4, 3),)),
        (evaluator(), (ones(3, 2),)),
        (evaluator().scattered, (ones(3, 2), np.array([0, 1]))),
        (evaluator().scattered, (ones(2, 2), np.array([0, 2]))),
        (evaluator().scattered, (ones(2, 2), np.array([-1, 0]))),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_wrong_shape_is_an_error(function, arguments):
    with pytest.raises(ValueError):
        function(*arguments)


@pytest.mark.parametrize("box", [(), (3,), (1, 3), (4, 3), (2, 1, 3), (1, 1, 3), (5, 2, 4, 3), (2, 4, 1)], ids=str)
def test_boxes_broadcast_as_in_numpy(box):
    rng = np.random.default_rng(0)
    values, lower = rng.normal(size=(3, 4, 2)).T, rng.normal(size=box)
    assert np.array_equal(encodings.clip(values, lower, lower + 2), np.clip(values, lower, lower + 2))
    assert encodings.to_box(values, lower, lower + 2) == pytest.approx(lower + 2 * values.clip(0, 1))


@pytest.mark.parametrize("shape", [(6, 2), (2, 3, 6, 2)], ids=str)
def test_mutations_take_any_batch(shape):
    rate = np.arange(6) % 2
    for mutate in (binary.flip_bits, binary.flip_one_bit):
        assert (mutate(genes(*shape), 8, rate=rate, rng=np.random.RandomState(0)).any(axis=-1) == rate).all()
    assert ((real.creep_mutation(ones(*shape), rate[:, None], ones(1), True, RNG) != 1).all(axis=-1) == rate).all()


def test_ranking_is_a_stable_argsort():
    values = np.random.default_rng(0).integers(9, size=40).astype(float)
    for count in (0, 1, 7, 40, 99):
        assert cycle_mutation.ranking(values, count).tolist() == values.argsort(kind="stable")[:count].tolist()


def test_signed_weights_keep_their_grading_beside_a_failed_point():
    assert selection.fitness(np.array([[4, np.inf, 1]]), "signed")[0] == pytest.approx([1, 0, 0.25])


@pytest.mark.filterwarnings("error")
@pytest.mark.processes
def test_an_operator_copied_into_a_notebook_runs_in_workers():
    namespace = dict(vars(selection), __name__="__main__")
    exec(inspect.getsource(selection.tournament), namespace)
    copied = namespace["tournament"]

    class Mine(gacore.METHODS["sga"]):
        def select(self, cost, rng):
            return copied(cost, self.population_size, 2, rng)

    problem = gacore.Problem(lambda x: x[:, 0], [(0, 1)], vectorized=True)
    one, two = (gacore.run(Mine(), problem, runs=2, max_generations=3, workers=count) for count in (1, 2))
    assert (one.history == two.history).all()


NEAREST = """
import numpy as np
from gacore.papers.cycle_mutation.operators import nearest_to_best
print(nearest_to_best(np.array([[[0.0], [1], [5]]]), np.array([[0.0, 1, 1]]), 3)[0])
"""


@pytest.fixture
def install(tmp_path):
    """Runs code on a copy of the package, with a terminal. Gives its output, and whether it told of compiling."""

    def run(code, **environment):
        terminal, end = pty.openpty()
        environment = {key: os.environ[key] for key in ("PATH",)} | {"HOME": str(tmp_path / "home")} | environment
        command = [sys.executable, "-B", "-c", f"{code}\nimport sys; print('end', file=sys.stderr)"]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, stderr=end, text=True)
        told = b"compiling" in os.read(terminal, 9999)
        os.close(terminal), os.close(end)
        return output.strip(), told

    shutil.copytree(ROOT / "gacore", tmp_path / "gacore", ignore=shutil.ignore_patterns("__pycache__"))
    return run


@pytest.mark.processes
def test_code_is_cached_until_a_kernel_that_it_calls_is_edited(install, tmp_path):
    assert [install(NEAREST), install(NEAREST)] == [("[0 1 2]", True), ("[0 1 2]", False)]
    file = tmp_path / "gacore/compiled/__init__.py"
    file.write_text(file.read_text().replace("if not condition:", "if condition:"))
    with pytest.raises(subprocess.CalledProcessError):  # `require` now refuses the right shapes
        install(NEAREST)


@pytest.mark.processes
def test_a_read_only_install_caches_at_home_or_not_at_all(install, tmp_path):
    (tmp_path / "gacore/__pycache__").touch()  # permissions would not stop root
    assert [install(NEAREST)[1], install(NEAREST)[1]] == [True, False]
    assert install(NEAREST, HOME=str(tmp_path / "gacore/__pycache__")) == ("[0 1 2]", True)


@pytest.mark.processes
def test_the_kernels_also_run_as_plain_python(install):
    code = "import gacore; print(max(gacore.minimize(sum, [(1, 2)], m, max_evals=900).fun for m in gacore.METHODS))"
    best, told = install(code, NUMBA_DISABLE_JIT="1")
    assert 1 <= float(best) < 1.1 and not told


def test_ctrl_c_within_a_kernel_stays_a_keyboard_interrupt():
    problem = gacore.Problem(lambda x: x[:, 0], [(0, 1)] * 2, vectorized=True)
    gacore.run("icmga", problem, runs=2, max_generations=30, workers=1)  # compiles
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for moment in np.linspace(0.01, 0.03, 20):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, moment)
                gacore.run("icmga", problem, runs=200, max_generations=10**5, workers=1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)


@pytest.mark.processes
def test_kernels_compile_after_the_user_has_used_numba(tmp_path):
    code = """
import numba, numpy as np
numba.njit(lambda x: x + 1)(1)
from gacore.ga.selection import tournament
assert tournament(np.array([[2.0, 1.0]]), 3, 60, np.random.default_rng(0)).tolist() == [[1, 1, 1]]
"""
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)


@pytest.mark.processes
def test_a_damaged_or_unwritable_cache_is_no_obstacle(install, tmp_path):
    install(NEAREST)
    files = list(tmp_path.rglob("*.nb[ic]"))
    for file in files:
        file.write_bytes(b"")
    assert files and [install(NEAREST), install(NEAREST)] == [("[0 1 2]", True), ("[0 1 2]", False)]
    for file in files:
        file.unlink(), file.mkdir()  # permissions would not stop root
    full_disk = "import os\ndef fail(*_): raise OSError(28, 'No space left')\nos.replace = fail\n"
    assert install(full_disk + NEAREST) == ("[0 1 2]", True)


@pytest.mark.processes
def test_without_a_home_or_numbas_private_lock_nothing_is_cached(install, tmp_path):
    no_lock = "from numba.core import compiler_lock as m\nlock = vars(m).pop('global_compiler_lock')\n"
    no_lock += "import gacore\nm.global_compiler_lock = lock  # which Numba itself needs\n"
    assert install(no_lock + NEAREST)[0] == "[0 1 2]" and not any(tmp_path.rglob("*.nb[ic]"))
    shutil.rmtree(tmp_path / "gacore/__pycache__"), (tmp_path / "gacore/__pycache__").touch()
    install("import os, pwd; del os.environ['HOME']; pwd.getpwuid = {}.__getitem__; import gacore")
    assert os.listdir(tmp_path) == ["gacore"]
