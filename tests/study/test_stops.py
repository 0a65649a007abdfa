"""A stop ends its own work, wherever that is, and nothing else in the process."""

import _thread
import threading
import time

import pytest

import perdure as pr
from perdure import rare, study
from perdure._spreading import spread
from perdure._stopping import TOO_LATE, Background, Stop, stoppable
from perdure.study import _report
from support import LIVES_CSV

SOON = 30


def for_days():
    rare.estimate("3 - x", {"x": pr.Normal(0, 1)}, target_cov=1e-7, budget=10**13)


def as_jobs(jobs):
    return spread(list, [], "", jobs)[1]


def in_python():
    while True:
        sum(range(1000))


@pytest.mark.parametrize("work", [for_days, in_python, lambda: as_jobs([for_days] * 3)])
def test_the_work_itself_ends(work):
    stop, has_ended = Stop(), threading.Event()

    def watched():
        try:
            work()
        finally:
            has_ended.set()

    threading.Timer(0.2, stop.request).start()
    with pytest.raises(KeyboardInterrupt):
        stoppable(watched, stop)
    assert has_ended.wait(SOON)


def test_other_work_goes_on():
    is_over, stop = threading.Event(), Stop()

    def bystander():
        while not is_over.is_set():
            assert pr.Exponential(1).expect(lambda x: x) == pytest.approx(1)

    other = Background(lambda: stoppable(lambda: as_jobs([bystander] * 2), Stop()))
    threading.Timer(0.2, stop.request).start()
    with pytest.raises(KeyboardInterrupt):
        stoppable(lambda: as_jobs([for_days] * 2), stop)
    is_over.set()
    assert other.result() == [None, None]


def test_an_error_in_one_job_ends_the_others():
    def failing():
        time.sleep(0.2)
        raise pr.InputError("mine")

    running = Background(lambda: as_jobs([failing, for_days]))
    assert running.wait(SOON) and isinstance(running.error, pr.InputError)


@pytest.mark.parametrize("moment, is_stored", [("table_files", False), ("store", True)])
def test_a_run_is_stored_whole_or_not_at_all(moment, is_stored, write, tmp_path, monkeypatch):
    stop, real = Stop(), getattr(_report, moment)

    def stopped_in(*arguments, **options):
        stop.request()
        return real(*arguments, **options)

    monkeypatch.setattr(_report, moment, stopped_in)
    running = Background(lambda: stop.over(lambda: study.run(write(LIVES_CSV), out=tmp_path / "out")))
    assert running.wait(SOON) and isinstance(running.error, type(None) if is_stored else KeyboardInterrupt)
    assert (tmp_path / "out" / "results.json").exists() == is_stored


def test_ctrl_c_waits_for_a_run_that_is_being_stored_and_says_so():
    stop, stored = Stop(), []

    def storing():
        time.sleep(0.2)
        stop.commit()
        _thread.interrupt_main()
        time.sleep(1)
        stored.append(True)

    with pytest.raises(KeyboardInterrupt) as caught:
        stoppable(storing, stop)
    assert stored and caught.value.__notes__ == [TOO_LATE]
