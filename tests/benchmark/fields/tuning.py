"""Finds a problem's reference and its specialist's setting, and can keep both on disk."""

import hashlib
from bisect import bisect_left
from pathlib import Path

import numpy as np

TARGET = 1e-8
HERE = Path(__file__).parent


def relative_error(u, reference):
    return np.linalg.norm(u - reference) / np.linalg.norm(reference)


def loosest_setting(case, reference):
    def suffices(setting):
        return relative_error(case.specialist(setting), reference) <= TARGET

    index = bisect_left(case.settings, True, key=suffices)
    if index == len(case.settings):
        raise RuntimeError(f"{case.method} misses {TARGET} at its tightest setting")
    return case.settings[index]


def digest(*parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def remembered(directory, name, compute):
    if directory is None:
        return compute()
    path = directory / f"{name}.npy"
    if not path.exists():
        directory.mkdir(parents=True, exist_ok=True)
        np.save(directory / f"{name}.part.npy", compute())
        (directory / f"{name}.part.npy").replace(path)
    return np.load(path)[()]


def prepare(name, case, cache=None):
    """The reference, which is kept until the data change, and the setting, until the sources do."""
    probe = np.random.default_rng(0).random(len(case.v))
    images = [matrix @ probe for matrix in (case.a, case.mass) if matrix is not None]
    data = digest(*(np.asarray(x).tobytes() for x in (case.t, case.v, *images)))
    reference = remembered(cache, f"{name}-reference-{data}", case.reference)
    sources = [*sorted(HERE.glob("*.py")), HERE / "kernels.c"]
    code = digest(data.encode(), *(path.read_bytes() for path in sources))
    setting = remembered(cache, f"{name}-setting-{code}", lambda: loosest_setting(case, reference))
    return reference, setting
