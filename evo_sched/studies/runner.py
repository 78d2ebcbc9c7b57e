"""Running the runs that a study's store does not hold yet, on this machine or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from typing import Any
from uuid import uuid4

from joblib import Parallel, cpu_count, delayed, effective_n_jobs

from evo_sched.errors import InputError
from evo_sched.solving.options import Budget
from evo_sched.studies.plan import PlannedRun
from evo_sched.studies.store import Outcome, Store
from evo_sched.studies.worker import Order, perform

Tally = Callable[[int, int], Any]
"""Gets how many are done, and of how many."""
_RUNS_PER_THREAD, _SPARE_RUNS = 2, 64
_DIED = "The worker process died, perhaps for lack of memory."


@dataclass
class Runner:
    store: Store
    jobs: int

    def complete(self, runs: Sequence[PlannedRun], callback: Tally | None = None) -> None:
        """Runs that failed before are tried again."""
        distinct = {run.key: run for run in runs}
        pending = {key: run for key, run in distinct.items() if not self.store.is_done(key)}

        def tell() -> None:
            if callback:
                callback(len(distinct) - len(pending), len(distinct))

        tell()
        for outcome in self._outcomes(pending):
            self.store.add(outcome)
            del pending[outcome.key]
            tell()

    def _outcomes(self, pending: dict[str, PlannedRun]) -> Iterator[Outcome]:
        """The caller takes each outcome's run out of `pending`."""
        while pending:
            try:
                yield from self._spread(list(pending.values()))
            except BrokenExecutor:
                # Any run that was under way can be the cause, so each now goes alone.
                for run in list(islice(pending.values(), effective_n_jobs(self.jobs))):
                    try:
                        yield from self._spread([run])
                    except BrokenExecutor:
                        yield Outcome(run.key, _DIED)

    def _spread(self, runs: list[PlannedRun]) -> Iterator[Outcome]:
        pool = Parallel(self.jobs, return_as="generator_unordered", batch_size=1, pre_dispatch="3*n_jobs")
        return pool(delayed(perform)(Order.of(run)) for run in runs)


@dataclass
class _ClusterRunner(Runner):
    """Through Dask's own client. joblib would count the workers once, and with one of them run all in this process."""

    client: Any

    def _outcomes(self, pending: dict[str, PlannedRun]) -> Iterator[Outcome]:
        import distributed

        waiting = iter(list(pending.values()))
        under_way = distributed.as_completed()
        keys: dict[str, str] = {}
        while True:
            # Enough wait at the scheduler for any worker that joins.
            room = self.jobs + _RUNS_PER_THREAD * sum(self.client.nthreads().values()) - len(keys)
            for run in islice(waiting, max(room, 0)):
                future = self.client.submit(perform, Order.of(run), key=f"run-{uuid4().hex}")
                keys[future.key] = run.key
                under_way.add(future)
            if not keys:
                return
            future = next(under_way)
            key = keys.pop(future.key)
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield Outcome(key, _DIED)


@contextmanager
def runner_for(store: Store, workers: int | None, cores: int, cluster: str | None) -> Iterator[Runner]:
    """`workers` is how many cores may be used in all, and `cores` how many each run takes."""
    if cluster is None:
        yield Runner(store, max(min(Budget(workers=workers).workers or cpu_count(), cpu_count()) // cores, 1))
        return
    distributed = extra("distributed", "cluster")
    try:
        client = distributed.Client(cluster, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {cluster}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            client.run(_is_installed)
        except TimeoutError:
            raise InputError(f"The cluster at {cluster} has no workers.") from None
        except Exception as error:
            raise InputError(f"Every worker at {cluster} needs evo-sched installed: {error!r}.") from None
        yield _ClusterRunner(store, _SPARE_RUNS, client)


def _is_installed() -> bool:
    """A worker can only receive this function by importing its module."""
    return True


def extra(module: str, name: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"This needs the extra '{name}'. Install it with: pip install {module}") from None
