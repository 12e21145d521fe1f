"""Solves on other processes give what they give here."""

import multiprocessing
import os
import signal
from contextlib import closing

import numpy as np
import pytest
from distributed import LocalCluster

from benchmarks.make_study import make
from entrepot.formulation.build import formulate
from entrepot.settings import Solver
from entrepot.solving.running import dispatch
from entrepot.system import usable_cores
from tests.helpers import network_of, solved, write_study

SWEEP = """freight:
  sweep: [0.7, 0.8, 0.9, 1.1, 1.2, 1.3, 1.4]
  changes: [{table: freight_rates, multiply: {cost_per_weight_km: $value}}]"""
UNWATCHED = dispatch.Watcher(lambda *_: None, lambda: False)


@pytest.mark.slow
def test_eight_scenarios_give_the_same_plans_anywhere_though_a_worker_is_killed(tmp_path, monkeypatch):
    make("tiny", 2, tmp_path / "study")
    tasks, local = [], {}

    def noting(workers, given, watcher):
        tasks.extend(batch := list(given))
        for finished in solve(workers, iter(batch), watcher):
            local[finished.task.name] = finished.outcome
            yield finished

    solve = dispatch.Workers.solve
    with monkeypatch.context() as patch:
        patch.setattr(dispatch.Workers, "solve", noting)
        solved(write_study(tmp_path / "study", {}, scenarios=SWEEP), gap=0.005)
    expected = {name: (outcome.value, outcome.values.tolist()) for name, outcome in local.items()}
    assert len({value for value, _ in expected.values()}) == 8

    def gathered(results, victim):
        found = {}
        for task, outcome in results:
            if not found:
                os.kill(victim(), signal.SIGKILL)
            found[task.name] = outcome.value, outcome.values.tolist()
        return found

    with closing(dispatch.Workers(2)) as processes:
        on_processes = processes.solve(iter(tasks), UNWATCHED)
        assert gathered(on_processes, lambda: multiprocessing.active_children()[0].pid) == expected
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        on_cluster = dispatch.Workers(cluster=cluster.scheduler_address).solve(iter(tasks), UNWATCHED)
        assert gathered(on_cluster, lambda: cluster.workers[0].pid) == expected


def test_a_cluster_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(dispatch.ClusterError, match="unknown://"):
        solved(write_study(tmp_path / "study"), cluster="unknown://127.0.0.1:1")


def test_a_tasks_own_error_is_not_blamed_on_the_cluster(tmp_path):
    program = formulate(network_of(write_study(tmp_path / "study"))).program
    too_many_prices = dispatch.Hints(prices=np.zeros(len(program.row_role) + 1))
    task = dispatch.Task("base", program, Solver(), too_many_prices)
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **where) as cluster, pytest.raises(ValueError, match="negative"):
        list(dispatch.Workers(cluster=cluster.scheduler_address).solve(iter([task]), UNWATCHED))


@pytest.mark.slow
def test_losing_every_worker_ends_the_run(tmp_path, monkeypatch):
    make("small", 1, tmp_path / "study")
    monkeypatch.setattr(dispatch, "WORKER_SECONDS", 3)
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:

        def leaving(tasks, watcher, address):
            return on_cluster(tasks, dispatch.Watcher(lambda *_: cluster.scale(0), lambda: False), address)

        on_cluster = dispatch._on_cluster
        monkeypatch.setattr(dispatch, "_on_cluster", leaving)
        with pytest.raises(dispatch.ClusterError, match="no worker"):
            solved(tmp_path / "study", cluster=cluster.scheduler_address, gap=0)


def test_workers_keep_to_a_containers_quota(tmp_path):
    free = usable_cores(tmp_path)
    for quota, cores in (("50000 100000", 1), ("max 100000", free)):
        (tmp_path / "cpu.max").write_text(quota)
        assert usable_cores(tmp_path) == cores
