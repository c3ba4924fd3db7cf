"""Races the installed package against specialists, on exp(tA)v from many fields.

A specialist is the short program that an expert writes in place of a library, at the loosest
setting that reaches a relative error of 1e-8. phimix has its defaults, and pays for a new operator
and a new solver. Times are the least CPU times of interleaved runs on one thread. The speed-up is
the specialist's time over phimix's. The race fails if phimix does, or if its error exceeds 2e-8.
"""

import argparse
import multiprocessing
import os
import signal
import sys
from pathlib import Path
from statistics import geometric_mean
from time import thread_time

# BLAS reads these when NumPy loads it.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
SKIPPED = 77  # Meson's status for it
try:
    import phimix
except ModuleNotFoundError as missing:
    print(f"Skipped: {missing}. Install the package with `pip install .`")
    sys.exit(SKIPPED)

import kernels
from problems import PROBLEMS
from tuning import TARGET, prepare, relative_error

COLUMNS = "{:15} {:>7} {:>9} {:>9} {:10} {:>7}  {:23} {:>7} {:>9} {}"
PATIENCE = 3  # seconds of phimix's, after which a problem gets no further round


def print_row(*cells):
    print(COLUMNS.format(*cells).rstrip(), flush=True)


def timed(function, *arguments, **keywords):
    """On the clock of the thread: that of the process moves in ticks while the cap is armed."""
    start = thread_time()
    result = function(*arguments, **keywords)
    return thread_time() - start, result


def run_phimix(case, reference):
    """The times to construct and to solve, the engine and the error."""
    construction, operator = timed(phimix.Operator, case.a, mass=case.mass)
    creation, solver = timed(phimix.Solver)
    solution, u = timed(solver.expv, operator, case.t, case.v)
    return construction, creation + solution, solver.engine_used, relative_error(u, reference)


def run_rounds(case, reference, setting, options, pipe):
    """Sends phimix's best run and the specialist's best time. SIGPROF ends a run at the cap."""
    ours, theirs = [], []
    while len(ours) < options.rounds and sum(run[0] + run[1] for run in ours) < PATIENCE:
        signal.setitimer(signal.ITIMER_PROF, options.cap)
        ours.append(run_phimix(case, reference))
        signal.setitimer(signal.ITIMER_PROF, 0)
        theirs.append(timed(case.specialist, setting)[0])
    pipe.send((min(ours, key=lambda run: run[0] + run[1]), min(theirs)))


def in_child(function, *arguments):
    """What the function sends to the pipe that is its last argument, or None; and its exit code."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=function, args=(*arguments, sender))
    child.start()
    sender.close()
    child.join()
    try:
        return receiver.recv(), child.exitcode
    except EOFError:
        return None, child.exitcode


def race(name, options):
    """Prints a row. Returns the speed-up, whether it is only a bound, and whether it failed."""
    case = PROBLEMS[name]()
    reference, setting = prepare(name, case, options.cache)
    result, status = in_child(run_rounds, case, reference, setting, options)
    if result:
        (construction, solution, engine, error), theirs = result
        speed_up, failed = theirs / (construction + solution), not error <= 2 * TARGET
        ours = f"{1e3 * construction:.1f}", f"{1e3 * solution:.1f}", engine, f"{error:.1e}"
        remark = "INACCURATE" if failed else ""
    else:
        theirs = min(timed(case.specialist, setting)[0] for _ in range(options.rounds))
        speed_up, failed = theirs / options.cap, status != -signal.SIGPROF
        ours, remark = ["-"] * 4, "FAILED" if failed else f"stopped after {options.cap:g} s"
    ratio = f"{'' if result else '< '}{speed_up:.3f}"
    print_row(name, len(case.v), *ours, case.method, f"{1e3 * theirs:.1f}", ratio, remark)
    return speed_up, not result, failed


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PROBLEMS)} (all)")
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keeps references and settings")
    parser.add_argument("--cap", type=float, default=20, help="seconds for a run of phimix (20)")
    parser.add_argument("--rounds", type=int, default=5, help="the most runs of each side (5)")
    options = parser.parse_args()
    for name in set(options.names) - set(PROBLEMS):
        parser.error(f"there is no problem {name}")
    if not (options.cap > 0 and options.rounds > 0):
        parser.error("--cap and --rounds must be positive")
    return options


def main():
    options = parse_options()
    names = options.names or list(PROBLEMS)
    kernels.library()  # compiled before any clock starts
    ours = "build, ms", "solve, ms", "engine", "error"
    print_row("problem", "n", *ours, "specialist", "ms", "speed-up", "")
    speed_ups, bounds, failures = zip(*(race(name, options) for name in names))
    (least, worst), below = min(zip(speed_ups, names)), "at most " if any(bounds) else ""
    print(f"Speed-up: {below}{geometric_mean(speed_ups):.3f} in the geometric mean, ", end="")
    print(f"and {below}{least:.3f} at the least ({worst})")
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
