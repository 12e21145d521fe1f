import random
import threading
import time
from contextlib import nullcontext
from functools import partial

import pytest

from entrepot.tables.parts import Check
from entrepot.tables.side_by_side import Job, run_jobs
from tests.helpers import checked, write_study


@pytest.mark.parametrize("seed", range(30))
def test_jobs_end_as_in_a_plain_loop(seed):
    chance, made, running, faults = random.Random(seed), set(), set(), []
    names = [f"table {number}" for number in range(25)]
    large, failing = set(chance.sample(names, 3)), set(chance.sample(names, seed % 3))
    caller = threading.current_thread()

    def work(name, reads, is_python, seconds):
        running.add(name)
        is_ready, is_large = made >= set(reads), bool(large & set(reads))
        time.sleep(seconds)
        is_misplaced = (is_python or is_large) and threading.current_thread() is not caller
        faults.extend([name] * (not is_ready or is_misplaced or (is_large and running != {name})))
        running.remove(name)
        if name in failing:
            raise ValueError(name)
        made.add(name)
        return name

    jobs = []
    for number, name in enumerate(names):
        reads, is_python = chance.sample(names[:number], min(number, chance.randrange(3))), chance.random() < 0.2
        jobs.append(Job(partial(work, name, reads, is_python, chance.random() / 1000), reads, name, is_python))
    given, first = [], min((names.index(name) for name in failing), default=None)
    with pytest.raises(ValueError, match=f"^{names[first]}$") if failing else nullcontext():
        given += run_jobs(jobs, lambda reads: bool(large & set(reads)), [nullcontext(), nullcontext()])
    assert (given, faults) == (names[:first], [])


def test_two_jobs_run_at_once():
    both = threading.Barrier(2, timeout=30)
    assert sorted(run_jobs([Job(both.wait, [])] * 2, lambda reads: False, [nullcontext()])) == [0, 1]


def test_a_panic_on_another_thread_reaches_the_caller():
    class Panic(BaseException):
        pass

    both, caller = threading.Barrier(2, timeout=30), threading.current_thread()

    def work():
        both.wait()
        if threading.current_thread() is not caller:
            raise Panic

    jobs = [Job(work, [], "one"), Job(work, [], "other"), Job(list, ["one", "other"])]
    with pytest.raises(Panic):
        list(run_jobs(jobs, lambda reads: False, [nullcontext()]))


def test_a_new_connection_may_begin_with_a_view_that_needs_the_macros(tmp_path):
    with checked(write_study(tmp_path / "study"))[0].tables("base") as tables:
        query = "select count(*)::text as message from model.routes"
        assert tables.check(Check("routes", "model.routes", "", "warning", query)).count == 1
