"""Dask and MPI for real, on the loopback interface and in shared memory."""

import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.batch import engines
from maxentaux.batch.engines import LONGEST_CHUNK, WorkersLostError, completed
from maxentaux.cli import main
from tests.batch import peaks

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SHARED_MEMORY = {"MPIR_CVAR_CH4_NETMOD": "ucx", "UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}


def test_dask_with_two_workers_of_which_one_is_killed(undisturbed, assert_undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra dask")
    contact, out, elsewhere = tmp_path / "scheduler.json", tmp_path / "out", tmp_path / "elsewhere"
    elsewhere.mkdir()
    with ExitStack() as stack:

        def start(program, *words):
            words = [sys.executable, "-m", f"distributed.cli.{program}", "--scheduler-file", contact, *LOOPBACK, *words]
            quiet = subprocess.DEVNULL
            return stack.enter_context(peaks.started(words, cwd=elsewhere, stdout=quiet, stderr=quiet))

        start("dask_scheduler", "--port", "0")
        workers = [start("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".") for _ in range(2)]
        client = stack.enter_context(distributed.Client(scheduler_file=str(contact), timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        data = peaks.data(6)
        assert mx.maxent_many(data, client) == [mx.maxent(item) for item in data]
        assert list(client.run(lambda: "maxentaux.solver.solve" in sys.modules).values()) == [True, True]

        words = ["batch", undisturbed[0], "-o", "out", "--scheduler", client.scheduler.address]
        run = stack.enter_context(peaks.started([*peaks.COMMAND, *words], cwd=tmp_path))
        peaks.wait_until(lambda: len(peaks.stamps(out)) >= 3)
        workers[0].kill()
        assert len(peaks.stamps(out)) < len(peaks.stamps(undisturbed[1]))
        text = run.communicate(timeout=120)[1]
        assert run.returncode == 0, text
        with engines.dask(str(contact)) as engine:
            assert engine.workers == 1
    assert_undisturbed(out)


@pytest.fixture
def mpiexec(tmp_path):
    pytest.importorskip("mpi4py", reason="needs the dependency group mpi-test")
    # This launcher of MPICH talks to its ranks through pipes, where the usual one opens a port.
    launcher = Path(sys.executable).with_name("mpiexec.gforker")
    if not launcher.exists():
        pytest.skip("needs MPICH from the dependency group mpi-test")

    def run(ranks, *words, meanwhile=lambda launcher: None):
        # The launcher cuts off what a rank prints just before it fails.
        logged = ["sh", "-c", 'exec "$@" >> ranks.log 2>&1', "sh", *words]
        environment = os.environ | SHARED_MEMORY
        with peaks.started([launcher, "-n", str(ranks), *logged], cwd=tmp_path, env=environment) as process:
            meanwhile(process)
            process.communicate(timeout=120)
        return process.returncode, (tmp_path / "ranks.log").read_text(encoding="utf-8")

    return run


def test_mpi_with_three_ranks(mpiexec, undisturbed, assert_undisturbed, tmp_path):
    status, text = mpiexec(3, *peaks.COMMAND, "batch", undisturbed[0], "-o", tmp_path / "out", "--mpi")
    assert status == 0, text
    assert text.count("Continued") == 1
    assert_undisturbed(tmp_path / "out")


def test_a_time_limit_ends_all_ranks_and_one_says_how_to_resume(mpiexec, undisturbed, tmp_path):
    psutil = pytest.importorskip("psutil")

    def terminate(launcher):
        peaks.wait_until(lambda: peaks.stamps(tmp_path / "out"))
        ranks = psutil.Process(launcher.pid).children()
        for rank in ranks:
            with suppress(psutil.NoSuchProcess):
                rank.terminate()

    words = ["batch", undisturbed[0], "-o", tmp_path / "out", "--mpi"]
    # This launcher's own status is 0 for ranks that a signal ended.
    _, text = mpiexec(2, *peaks.COMMAND, *words, meanwhile=terminate)
    assert len(peaks.stamps(tmp_path / "out")) < len(peaks.stamps(undisturbed[1]))
    assert text.count("the same command resumes") == 1
    assert "Traceback" not in text


@pytest.mark.parametrize(("ranks", "message"), [(1, "at least two ranks"), (2, "No file matches")])
def test_an_error_under_mpi_ends_all_ranks(mpiexec, tmp_path, ranks, message):
    status, text = mpiexec(ranks, *peaks.COMMAND, "batch", tmp_path / "*.dat", "-o", tmp_path / "out", "--mpi")
    assert status != 0
    assert text.count(message) == 1


def test_maxent_many_on_mpi_ranks(mpiexec, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import maxentaux as mx\nfrom mpi4py.futures import MPIPoolExecutor\n"
        "if __name__ == '__main__':\n"
        "    data = [mx.models.dwave((2, 0), seed=seed).data for seed in range(3)]\n"
        "    with MPIPoolExecutor() as executor:\n"
        "        print('equal:', mx.maxent_many(data, executor) == [mx.maxent(item) for item in data])\n"
    )
    status, text = mpiexec(2, sys.executable, "-m", "mpi4py.futures", script)
    assert status == 0
    assert "equal: True" in text


@pytest.mark.parametrize(
    ("module", "words", "extra"), [("distributed", ["--scheduler", "file"], "dask"), ("mpi4py", ["--mpi"], "mpi")]
)
def test_a_missing_extra_names_the_install_command(monkeypatch, capsys, tmp_path, module, words, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["batch", "g.dat", "-o", str(tmp_path), *words]) == 1
    assert f'pip install ".[{extra}]"' in capsys.readouterr().err


def test_a_scheduler_that_is_no_address(batch):
    pytest.importorskip("distributed", reason="needs the extra dask")
    assert "no file and no address" in batch("g.dat", "--scheduler", "scheduler.json")[1]


class Mortal(Executor):
    """Runs at once, and loses the chunks that hold a deadly item or whose turn is unlucky."""

    _max_workers = 2

    def __init__(self, deadly=(), unlucky=()):
        self.deadly, self.unlucky, self.sizes = set(deadly), set(unlucky), []

    def submit(self, run, function, items):
        future = Future()
        self.sizes.append(len(items))
        if self.deadly & set(items) or len(self.sizes) in self.unlucky:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(run(function, items))
        return future


def revivable(executor):
    engine = engines.of_executor(executor)
    engine.revive = lambda: True
    return engine


@given(st.integers(0, 200), st.sets(st.integers(0, 200), max_size=2), st.sets(st.integers(1, 30), max_size=1))
def test_every_item_ends_once_and_only_the_deadly_fail(count, deadly, unlucky):
    outcomes = list(completed(lambda x: -x, range(count), revivable(Mortal(deadly))))
    assert sorted((index, outcome.value) for index, outcome in outcomes) == [
        (index, None if index in deadly else -index) for index in range(count)
    ]
    outcomes = list(completed(lambda x: -x, range(count), revivable(Mortal(unlucky=unlucky))))
    assert sorted(-outcome.value for _, outcome in outcomes) == list(range(count))


def test_work_goes_out_in_chunks_and_only_a_few_at_a_time():
    executor = Mortal()
    for received, _ in enumerate(completed(abs, range(5000), engines.of_executor(executor))):
        assert sum(executor.sizes) - received <= 4 * LONGEST_CHUNK
    assert len(executor.sizes) < 500


def test_an_executor_that_cannot_go_on_ends_the_job():
    with pytest.raises(WorkersLostError, match="takes no more work"):
        list(completed(abs, range(9), engines.of_executor(Mortal(deadly=[4]))))
    with pytest.raises(WorkersLostError, match="as soon as they start"):
        list(completed(abs, range(99), revivable(Mortal(deadly=range(99)))))


def test_a_bug_in_one_item_is_its_error():
    with engines.local(1) as engine:
        outcomes = dict(completed(lambda x: 1 / x, [0, 2], engine))
    assert "ZeroDivisionError" in outcomes[0].error
    assert outcomes[1].value == 0.5


@pytest.mark.parametrize(("workers", "count"), [(None, 3), (1, 100)])
def test_few_items_or_one_worker_stay_in_this_process(workers, count):
    with engines.local(workers) as engine:
        pids = {outcome.value for _, outcome in completed(lambda _: os.getpid(), range(count), engine)}
    assert pids == {os.getpid()}


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_item_that_kills_real_workers_fails_alone(monkeypatch):
    def threads(item):
        if item == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return os.environ["OPENBLAS_NUM_THREADS"]

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with engines.local(2) as engine:
        outcomes = dict(completed(threads, range(6), engine))
    assert [outcomes[index].value for index in range(6)] == ["1", "1", None, "1", "1", "1"]
    assert "worker died" in outcomes[2].error
