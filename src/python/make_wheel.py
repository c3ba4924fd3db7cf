#!/usr/bin/env python3
"""Makes a wheel for Linux that carries the libraries it needs, with their licences.

It uses only the C library of the machine where it is installed, which must be no older than this
one's. It needs ldd, patchelf, Meson, Ninja and this interpreter's meson-python.
"""

import argparse
import base64
import hashlib
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
GLIBC = re.compile(r"(ld-linux.*|ld64|lib(c|m|mvec|dl|rt|pthread|util))\.so")
FOLDER = "phimix.libs"


def run(*command: str | Path, cwd: Path | None = None) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nFailed: {' '.join(map(str, command))}")
    return done.stdout


def build(folder: Path, meson_options: list[str]) -> Path:
    """Without pip, whose older versions pass on only one option."""
    arguments = f"{str(folder)!r}, {{'setup-args': {meson_options!r}}}"
    run(sys.executable, "-c", f"import mesonpy; mesonpy.build_wheel({arguments})", cwd=CHECKOUT)
    return next(folder.glob("*.whl"))


def libraries_of(module: Path) -> dict[str, Path]:
    """All that it loads but for the C library, by the names under which they are asked for."""
    listing = run("ldd", module)
    if "not found" in listing:
        sys.exit(f"{module.name} cannot be loaded here:\n{listing}")
    found = re.findall(r"^\s*(\S+) => (/.*) \(0x", listing, re.M)
    return {name: Path(path).resolve() for name, path in found if not GLIBC.match(Path(name).name)}


def private_name(library: Path) -> str:
    """The loader shares libraries by name, and NumPy or SciPy may load another of the usual one."""
    digest = hashlib.sha256(library.read_bytes()).hexdigest()[:8]
    return library.name.replace(".so", f"-{digest}.so", 1)


def relink(file: Path, names: dict[str, str], search_path: str) -> None:
    needed = [name for name in run("patchelf", "--print-needed", file).split() if name in names]
    if needed:
        run("patchelf", *(w for n in needed for w in ("--replace-needed", n, names[n])), file)
    # Unlike a RUNPATH, an RPATH comes before LD_LIBRARY_PATH.
    run("patchelf", "--force-rpath", "--set-rpath", search_path, file)


def debian_packages(libraries: list[Path]) -> dict[Path, str]:
    """dpkg may know a file under /lib or under /usr/lib."""
    if not shutil.which("dpkg-query"):
        return {}
    paths = [p for path in libraries for p in {str(path), str(path).removeprefix("/usr")}]
    listing = subprocess.run(["dpkg-query", "--search", *paths], capture_output=True, text=True)
    owners = re.findall(r"^(\S+): (/.*)$", listing.stdout, re.M)
    return {Path(path).resolve(): package for package, path in owners}


def copy_debian_licence(package: str, folder: Path) -> str:
    """With the full texts that it points to. Returns where the library's source is."""
    name = package.partition(":")[0]
    text = Path("/usr/share/doc", name, "copyright")
    if not text.is_file():
        sys.exit(f"{text} is missing: install {name} with its documents, or use --licence")
    shutil.copyfile(text, folder / f"{name}.txt")
    for common in re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", text.read_text("utf-8")):
        if Path(common).is_file():
            shutil.copyfile(common, folder / Path(common).name)
    form = "--showformat=${source:Package} ${source:Version}"
    return f"{name}.txt; built from the source package {run('dpkg-query', '--show', form, package)}"


def copy_licences(libraries: dict[str, Path], given: list[list[str]], folder: Path) -> None:
    """`libraries` are by their names in the wheel."""
    folder.mkdir(parents=True, exist_ok=True)
    packages, lines = debian_packages(list(libraries.values())), []
    for name, library in sorted(libraries.items()):
        if text := next((file for start, file in given if library.name.startswith(start)), None):
            note = Path(shutil.copyfile(text, folder / f"{name}.txt")).name
        elif library in packages:
            note = copy_debian_licence(packages[library], folder)
        else:
            sys.exit(f"No licence is known for {library}: add --licence {library.name} FILE")
        lines.append(f"{name}: {note}\n")
    (folder / "INDEX.txt").write_text("".join(lines))


def pack(tree: Path, info: Path, wheel: Path, compresses: bool) -> None:
    record, lines = info / "RECORD", []
    method = zipfile.ZIP_DEFLATED if compresses else zipfile.ZIP_STORED
    with zipfile.ZipFile(wheel, "w", method, strict_timestamps=False) as archive:
        for file in sorted(f for f in tree.rglob("*") if f.is_file() and f != record):
            digest = base64.urlsafe_b64encode(hashlib.sha256(file.read_bytes()).digest())
            name, size = file.relative_to(tree), file.stat().st_size
            lines.append(f"{name},sha256={digest.decode().rstrip('=')},{size}\n")
            archive.write(file, name)
        name = record.relative_to(tree)
        archive.writestr(str(name), "".join(lines) + f"{name},,\n")


def bundle(plain: Path, tree: Path, arguments: argparse.Namespace) -> Path:
    with zipfile.ZipFile(plain) as archive:
        archive.extractall(tree)
    module, info = next(tree.glob("phimix/_library*.so")), next(tree.glob("*.dist-info"))
    libraries = libraries_of(module)
    names = {name: private_name(library) for name, library in libraries.items()}
    carried = {names[name]: library for name, library in libraries.items()}
    copy_licences(carried, arguments.licence, info / "licenses" / FOLDER)
    (tree / FOLDER).mkdir()
    for name, library in carried.items():
        copy = shutil.copyfile(library, tree / FOLDER / name)
        run("patchelf", "--set-soname", name, copy)
        relink(copy, names, "$ORIGIN")
    relink(module, names, "$ORIGIN/../" + FOLDER)

    tag = "_".join(["manylinux", *platform.libc_ver()[1].split(".")[:2], platform.machine()])
    description = info / "WHEEL"
    description.write_text(re.sub(r"(?m)^(Tag: .*-).*$", rf"\1{tag}", description.read_text()))
    arguments.folder.mkdir(parents=True, exist_ok=True)
    wheel: Path = arguments.folder / f"{plain.stem.rpartition('-')[0]}-{tag}.whl"
    pack(tree, info, wheel, not arguments.uncompressed)
    return wheel


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the wheel goes")
    parser.add_argument("-D", action="append", default=[], metavar="OPTION=VALUE", help="for Meson")
    parser.add_argument("--wheel", type=Path, help="start from this wheel, and build none")
    parser.add_argument("--uncompressed", action="store_true", help="quicker, for tests")
    parser.add_argument(
        "--licence",
        nargs=2,
        action="append",
        default=[],
        metavar=("LIBRARY", "FILE"),
        help="for libraries whose names start so; those of Debian packages are found",
    )
    arguments = parser.parse_args()
    if platform.libc_ver()[0] != "glibc":
        sys.exit("This needs Linux with the GNU C library")
    with tempfile.TemporaryDirectory() as work:
        plain = arguments.wheel or build(Path(work), ["-D" + option for option in arguments.D])
        print(bundle(plain, Path(work, "tree"), arguments))


if __name__ == "__main__":
    main()
