"""How the native code behaves as a guest in a Python process."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import perdure as pr
from support import close

NUMBERS = """
import perdure as pr
from perdure import fleet, life, rare, renewal
t = pr.Weibull(2, 9).rvs(30_000, seed=1)
fit = life.fit({"time": t.clip(max=8), "event": t < 8})
print(fit.params, fit.interval("shape"), fleet.forecast(fit, t[:900], 2).pmf.tolist())
print(renewal.mean(fit.distribution, t[:50]).value.tolist())
for method in (rare.estimate, rare.smc):
    print(method("90 - x - y", {"x": fit.distribution, "y": pr.Gumbel(0, 4)}, seed=1).interval)
model = rare.Hybrid({"x": 0}, "on", {"on": rare.Mode({"x": "-x"}, {"x": 1})})
print(rare.first_passage(model, "x > 3", 1, seed=1).interval)
ring = [((i, j), ((i + 1) % 90, j), 1 + j / 70) for i in range(90) for j in range(70)]
chain = pr.markov.Chain(ring + [((i, j), (i, (j + 1) % 70), 0.7) for (i, j), _, _ in ring])
print(chain.transient(40, (0, 0)).tolist(), chain.time_in((3, 3), 40, (0, 0)).value[0], chain.steady_state().tolist())
"""


def python(code, **environment):
    return subprocess.check_output([sys.executable, "-c", code], text=True, env=os.environ | environment, timeout=120)


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_threads():
    assert python(NUMBERS, RAYON_NUM_THREADS="1") == python(NUMBERS, RAYON_NUM_THREADS="5")


@pytest.mark.slow
def test_importing_and_the_direct_run_leave_heavy_packages_out(tmp_path):
    loaded = "print([name for name in ('prefect', 'matplotlib', 'scipy', 'pandas') if name in sys.modules])"
    assert python(f"import sys, perdure; {loaded}").strip() == "[]"
    (tmp_path / "r.csv").write_text("time,event\n1,1\n2,1\n3,0\n")
    arguments = ["run", str(tmp_path / "r.csv"), "--out", str(tmp_path), "--direct"]
    assert python(f"import sys; from perdure.cli import main; main({arguments}); {loaded}").endswith("[]\n")


def test_a_forked_process_has_threads_of_its_own():
    code = """
import os, perdure as pr
print(pr.Weibull(1, 2).mean(), flush=True)
if os.fork() == 0:
    print(pr.Weibull(1, 3).mean(), flush=True)
    os._exit(0)
os.wait()
"""
    close(python(code).split(), [2, 3])


def test_ctrl_c_stops_a_long_computation():
    """Left alone, this would run for many minutes."""
    slow = pr.Mixture([pr.Gamma(1e6 + k, 1) for k in range(30)], np.full(30, 1 / 30))
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        slow.ppf(np.full(10**6, 0.5))


def test_a_function_runs_on_the_calling_thread_and_may_call_back():
    threads = set()

    def nested(x):
        threads.add(threading.current_thread())
        return pr.Exponential(1).sf(x)

    close(pr.Exponential(1).expect(nested), 0.5)
    assert threads == {threading.current_thread()}
    assert (
        python("import perdure as p; e = p.Exponential(1); print(round(e.expect(e.sf), 9))", RAYON_NUM_THREADS="1")
        == "0.5\n"
    )


def test_a_function_s_exception_arrives_unchanged():
    raised = LookupError("mine")

    def failing(x):
        raise raised

    with pytest.raises(LookupError) as caught:
        pr.Exponential(1).expect(failing)
    assert caught.value is raised
