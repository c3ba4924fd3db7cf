"""The package agrees with the C headers and with the manual."""

import re
from importlib import metadata

import pytest
from matrices import ROOT

import phimix
from phimix import _calls, _integrator, _operator, _options, _prototypes

HEADERS = "".join(path.read_text() for path in (ROOT / "include/phimix").glob("*.h"))
FENCE = re.compile(r"^```python\n(.*?)^```", re.M | re.S)
MANUAL = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
PAGES = [page for page in MANUAL if FENCE.search(page.read_text())]
NOT_CALLED = {
    r"distributed_.*": "they are for MPI and its like",
    r"set_thread_cache": "only the Expokit and Fortran 77 calls have that cache",
    r"expv(_device)?(_z)?": "phiv with one vector is the same call",
    r"(ode|cells)_set_tolerance": "set_tolerances covers it",
    r"operator_from_(csc|coo).*": "SciPy converts those to CSR",
    r"operator_read_z": "a real matrix serves complex vectors, and SciPy converts it",
}


def letter(declaration):
    if "char *" in declaration:
        return "s"
    if "*" in declaration or "_fn " in declaration:
        return "p"
    return {"void": "", "double": "d", "int64_t": "l"}.get(declaration.split()[0], "i")


def test_prototypes():
    for name, prototype in _prototypes.PROTOTYPES.items():
        found = re.search(rf"PHIMIX_API ([\w *]+)phimix_{name}\((.*?)\)", HEADERS, re.S)
        result, arguments = found.groups()
        expected = letter(result) + ":" + "".join(map(letter, arguments.split(",")))
        assert prototype.replace("o", "p") == expected, name


def test_enumerators():
    values = {name.lower(): int(k) for name, k in re.findall(r"PHIMIX_(\w+) = (\d+)", HEADERS)}
    lists = {**_options.CHOICES, "symmetry": _operator.SYMMETRIES, "method": _integrator.SCHEMES}
    lists.update(event=_integrator.EVENTS, gamma=_integrator.GAMMAS)
    lists.update(reformulation=_integrator.REFORMULATIONS)
    lists = {kind: {name: k for k, name in enumerate(names)} for kind, names in lists.items()}
    for kind, names in {**lists, "count": _options.COUNTERS}.items():
        in_c = {name: k for name, k in values.items() if name.startswith(kind + "_")}
        assert in_c == {f"{kind}_{name}": k for name, k in names.items()}


def test_every_public_function_is_reached_or_has_a_reason(reached):
    section = (ROOT / "tests/install/symbols.txt").read_text().split("[phimix]")[1].split("\n[")[0]
    public = set(re.findall(r"^phimix_(\w+)$", section, re.M))
    excused = set()
    for pattern in NOT_CALLED:
        matches = {name for name in public if re.fullmatch(pattern, name)}
        assert matches and not matches & reached, pattern
        excused |= matches
    assert public - excused == reached - set(_prototypes.PRIVATE)


def test_version():
    assert phimix.__version__ == _calls.version() == metadata.version("phimix")


def test_the_manual_names_every_export_and_option():
    page = (ROOT / "docs/python.md").read_text()
    for name in (*phimix.__all__, *_options.OPTIONS):
        assert re.search(rf"\b{name}\b", page), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_samples_run(page):
    namespace = {}
    for sample in FENCE.findall(page.read_text()):
        exec(compile(sample, str(page), "exec"), namespace)
