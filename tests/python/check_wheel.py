"""Usage: check_wheel.py, in an environment with a wheel from src/python/make_wheel.py

Checks the wheel's licences. Then runs use_wheel.py under a new root that has the C library,
Python and the wheel. The system's NumPy and SciPy need some of the very libraries that the wheel
carries, so they get those in a folder where the loader does not look.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

PROGRAM = Path(__file__).resolve().with_name("use_wheel.py")
GLIBC = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|util))\.so")
FILES = {file: Path(file.locate()).resolve() for file in metadata.files("phimix")}
CARRIED = [path for file, path in FILES.items() if file.parts[0] == "phimix.libs"]
MODULE = next(path for path in FILES.values() if path.match("phimix/_library*.so"))


def stem(library):
    return re.match(r"[a-zA-Z_+]+", Path(library).name)[0].replace("openblasp", "openblas")


def check_licences():
    index = next(path for path in FILES.values() if path.name == "INDEX.txt")
    texts = dict(re.findall(r"^(\S+): ([^;\n]+)", index.read_text(), re.M))
    assert set(texts) == {library.name for library in CARRIED}, texts
    for name in texts.values():
        text = (index.parent / name).read_text("utf-8")
        assert "copyright" in text.lower(), name
        for cited in re.findall(r"/usr/share/common-licenses/([\w.+-]*\w)", text):
            assert (index.parent / cited).is_file(), f"{name} cites {cited}"


def place(file, root, where=None):
    target = root / os.path.normpath(where or file).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(file, target)


def fill(root, used):
    """Returns the libraries that are set aside for NumPy and SciPy."""
    aside, hidden = [], {stem(library) for library in CARRIED}
    for file in {*used["modules"], *used["libraries"], str(PROGRAM)}:
        if ".so" in file and stem(file) in hidden and Path(file).resolve() not in CARRIED:
            aside.append("/aside/" + Path(file).name)
            place(file, root, aside[-1])
        else:
            place(file, root)
    place(sys.executable, root, "/python")
    return aside


def run_inside(root, aside):
    as_root = [] if os.geteuid() == 0 else ["unshare", "--map-root-user"]
    environment = dict(PATH=os.environ["PATH"] + ":/usr/sbin", OPENBLAS_NUM_THREADS="1")
    environment.update(PYTHONHOME=sys.base_prefix, PYTHONPATH=os.pathsep.join(sys.path))
    command = [*as_root, "chroot", root, "/python", "-BS", PROGRAM, MODULE, *aside]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def report_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def main():
    check_licences()
    command = [sys.executable, "-B", PROGRAM, MODULE]
    outside = subprocess.run(command, capture_output=True, text=True)
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        aside = fill(root, report_of(outside))
        report = report_of(run_inside(root, aside))
        assert not report["reachable"], f"the system's {report['reachable']} can be loaded"
        loaded = {Path(os.path.normpath(f)) for f in report["for_phimix"]}
        loaded = {path for path in loaded if not GLIBC.match(path.name)}
        assert loaded == {MODULE, *CARRIED}, loaded.symmetric_difference({MODULE, *CARRIED})
        for name, file in report["homes"].items():
            assert Path(os.path.normpath(file)) in CARRIED, f"{name} comes from {file}"

        # Nothing may stand in for a library that the wheel lacks.
        blas = Path(os.path.normpath(report["homes"]["dgemm_"]))
        (root / blas.relative_to("/")).unlink()
        assert blas.name + ": cannot open" in run_inside(root, aside).stderr
    print("Without the system's libraries, the wheel loads:", *sorted(p.name for p in loaded))


main()
