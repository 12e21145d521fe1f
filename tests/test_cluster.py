"""Solves on other processes give what they give here."""

import multiprocessing
import os
import signal

import pytest
from distributed import LocalCluster

from benchmarks.make_study import make
from entrepot.solving.running import dispatch
from tests.helpers import solved, write_study

SWEEP = """freight:
  sweep: [0.7, 0.8, 0.9, 1.1, 1.2, 1.3, 1.4]
  changes: [{table: freight_rates, multiply: {cost_per_weight_km: $value}}]"""
UNWATCHED = dispatch.Watcher(lambda *_: None, lambda: False)


@pytest.mark.slow
def test_eight_scenarios_give_the_same_plans_anywhere_though_a_worker_is_killed(tmp_path, monkeypatch):
    make("tiny", 2, tmp_path / "study")
    tasks, local = [], {}

    def noting(given, watcher):
        tasks.extend(given)
        local.update(in_turn(iter(tasks), watcher))
        return iter(local.items())

    in_turn = dispatch.in_turn
    monkeypatch.setattr(dispatch, "in_turn", noting)
    solved(write_study(tmp_path / "study", {}, scenarios=SWEEP), gap=0.005)
    expected = {name: (outcome.value, outcome.values.tolist()) for name, outcome in local.items()}
    assert len({value for value, _ in expected.values()}) == 8

    def gathered(results, victim):
        found = {}
        for name, outcome in results:
            if not found:
                os.kill(victim(), signal.SIGKILL)
            found[name] = outcome.value, outcome.values.tolist()
        return found

    on_processes = dispatch.on_processes(iter(tasks), UNWATCHED, 2)
    assert gathered(on_processes, lambda: multiprocessing.active_children()[0].pid) == expected
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        on_cluster = dispatch.on_cluster(iter(tasks), UNWATCHED, cluster.scheduler_address)
        assert gathered(on_cluster, lambda: cluster.workers[0].pid) == expected


def test_a_cluster_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(dispatch.ClusterError, match="unknown://"):
        solved(write_study(tmp_path / "study"), cluster="unknown://127.0.0.1:1")
