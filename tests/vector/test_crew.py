import gc
import threading
from functools import partial

import pytest

from rdverify.vector.crew import Crew


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_each_job_runs_once_and_keeps_its_place(workers):
    ran = []
    jobs = [partial(lambda k: ran.append(k) or -k, k) for k in range(200)]
    assert Crew(5).run(jobs, workers) == [-k for k in range(200)]
    assert sorted(ran) == list(range(200))


@pytest.mark.parametrize("in_the_caller", [True, False])
def test_a_fault_in_any_thread_is_raised_once_the_others_are_done(in_the_caller):
    caller, both, done = threading.get_ident(), threading.Barrier(2, timeout=60), []

    def job():
        both.wait()
        if (threading.get_ident() == caller) == in_the_caller:
            raise KeyError("planted")
        done.append(sum(range(100_000)))

    with pytest.raises(KeyError, match="planted"):
        Crew(2).run([job, job], 2)
    assert len(done) == 1


def test_the_threads_end_with_the_crew():
    both, crew = threading.Barrier(2, timeout=60), Crew(2)
    threads = crew.run([lambda: (both.wait(), threading.current_thread())[1]] * 2, 2)
    (helper,) = set(threads) - {threading.current_thread()}
    del crew
    gc.collect()
    helper.join(60)
    assert not helper.is_alive()
