"""Usage: check_layers.py SRC

Fails if a folder of the library uses one above it, if anything but the file that chooses uses an
engine's own files, if the inside of a solver, a stepper or the driver is used outside its folder,
if the library calls free, or if files depend on each other in a circle. A file depends on the headers
that it includes, and on the files that define the functions which it names. It also plants a fault
of each kind, which it must find.
"""
import graphlib
import re
import sys
from pathlib import PurePosixPath, Path

CORE = "base kernels dense operator linsolve recovery problem arnoldi engine phi tasks integrate".split()
MAY_USE = {layer: CORE[: i + 1] for i, layer in enumerate(CORE)}
MAY_USE |= {"io": ["base", "io"], "cli": ["cli"], "external": []}
MAY_USE |= {name: CORE + [name] for name in ("expokit", "mpi", "python")}
CHOOSER = "phi/forecast.c"
OPEN_TO_ALL = {"phi/cache.h", "phi/request.h", "phi/serve.h", "phi/solver.h"}
STEPPERS = ("explicit", "exponential", "magnus", "newton", "rosenbrock")
PRIVATE = {f"integrate/{name}": "a stepper's" for name in STEPPERS}
PRIVATE |= {"integrate/driver": "the driver's"}
LINEAR_SOLVERS = {"linsolve/solver.h", "linsolve/klu.h"}

INCLUDE = re.compile(r'^ *# *include *(["<])([^">]+)[">]', re.M)
FREE = re.compile(r"\bfree\(")
NAME = re.compile(r"\bphimix_\w+|DENSE\(\w+\)")
DEFINITION = re.compile(
    r"^(?!static|typedef|extern)\w[^;={}(]*?(?:SCALAR_NAME\()?(phimix_\w+|DENSE\(\w+\))\)?"
    r"(?:\([^;{]*\n\{| = )",
    re.M,
)


def engine_of(path):
    parts = path.split("/")
    return parts[1] if parts[0] == "engine" and len(parts) > 2 else None


def unit_of(path):
    """A source file, its template and its header count as one."""
    return re.sub(r"(_tmpl)?\.[ch]$", "", path)


def includes_of(path, sources):
    for mark, name in INCLUDE.findall(sources[path]):
        beside = str(PurePosixPath(path).parent / name)
        name = beside if beside in sources and mark == '"' else name
        if name in sources or ".." in name:
            yield name


def forbidden(path, header):
    folder, target = path.split("/")[0], header.split("/")[0]
    if folder == "cli" and header == "base/system.h":
        return None
    if ".." in header or target not in MAY_USE.get(folder, []):
        return f"{path} includes {header}, but {folder} may use only {MAY_USE.get(folder)}"
    if engine_of(header) not in (None, engine_of(path)):
        if path != CHOOSER or unit_of(header).split("/")[2] != engine_of(header):
            return f"{path} includes {header}, which is an engine's own"
    if target == "phi" and folder not in ("phi", "tasks") and header not in OPEN_TO_ALL:
        return f"{path} includes {header}, which is a solver's inside"
    part = header.rpartition("/")[0]
    if part in PRIVATE and not path.startswith(part + "/"):
        return f"{path} includes {header}, which is {PRIVATE[part]} own"
    if path.startswith("integrate/model/") and part == "integrate":
        return f"{path} includes {header}, but the model knows no steps"
    if (header in LINEAR_SOLVERS or part == "linsolve/iterative") and folder != "linsolve":
        return f"{path} includes {header}, which is a linear solver's own"
    return None


def faults(sources):
    sources = {path: re.sub(r"/\*.*?\*/", "", text, flags=re.S) for path, text in sources.items()}
    defined_in = {name: path for path, text in sources.items() for name in DEFINITION.findall(text)}
    graph = {}
    for path, text in sources.items():
        used = set(includes_of(path, sources))
        yield from filter(None, (forbidden(path, header) for header in sorted(used)))
        if FREE.search(text) and not path.startswith(("cli/", "base/system.c")):
            yield f"{path} calls free, but on Windows only phimix_free takes the library's memory"
        if path.endswith(".c"):
            used |= {defined_in[name] for name in NAME.findall(text) if name in defined_in}
        graph.setdefault(unit_of(path), set()).update(set(map(unit_of, used)) - {unit_of(path)})
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as circle:
        yield "a circle: " + " uses ".join(reversed(circle.args[1]))


PLANTED = [
    ("io/lines.c", "void f(void *p) { free(p); }", "calls free"),
    ("base/error.c", '#include "operator/operator.h"', "may use only"),
    ("phi/run.c", '#include "engine/krylov/krylov.h"', "an engine's own"),
    ("engine/kiops/kiops.c", '#include "engine/krylov/step.h"', "an engine's own"),
    (CHOOSER, '#include "engine/krylov/step.h"', "an engine's own"),
    ("expokit/krylov.c", '#include "phi/solver_state.h"', "a solver's inside"),
    ("base/error.h", '#include "base/check.h"', "a circle"),
    ("integrate/model/rhs.c", "void f(void) { phimix_ode_start(0, 0, 0); }", "a circle"),
    ("integrate/driver/control.c", '#include "integrate/rosenbrock/state.h"', "a stepper's own"),
    ("integrate/magnus/magnus.c", '#include "integrate/exponential/state.h"', "a stepper's own"),
    ("integrate/solves/solves.c", '#include "integrate/driver/driver.h"', "the driver's own"),
    ("integrate/model/rhs.c", '#include "integrate/stepper.h"', "knows no steps"),
    ("integrate/solves/solves.c", '#include "linsolve/solver.h"', "a linear solver's own"),
]


def main(root):
    sources = {f.relative_to(root).as_posix(): f.read_text("utf-8") for f in root.rglob("*.[ch]")}
    found = list(faults(sources))
    for path, line, words in PLANTED:
        if not any(words in fault for fault in faults(sources | {path: f"{sources[path]}\n{line}\n"})):
            found.append(f"the check misses `{line}` in {path}")
    for fault in found:
        print("FAILED:", fault)
    return len(found) > 0


sys.exit(main(Path(sys.argv[1])))
