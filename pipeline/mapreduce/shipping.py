"""Packs the code that workers need into a zip: our jobs, and the module of a user's own program."""

import sys
import sysconfig
import zipfile
from collections.abc import Iterator
from pathlib import Path

import ripplerank
from ripplerank import jobs
from ripplerank.jobs.errors import InputError
from ripplerank.jobs.programs import naming
from ripplerank.jobs.programs.vertex import VertexProgram


def pack_code(archive: Path, program: VertexProgram) -> None:
    sources = {"ripplerank/__init__.py": Path(ripplerank.__file__)}
    sources |= _package_files("ripplerank/jobs", Path(jobs.__file__).parent)
    sources |= _users_files(program)
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for name, path in sources.items():
            packed.write(path, name)


def _package_files(name: str, folder: Path) -> Iterator[tuple[str, Path]]:
    return ((f"{name}/{path.relative_to(folder).as_posix()}", path) for path in sorted(folder.rglob("*.py")))


def _users_files(program: VertexProgram) -> Iterator[tuple[str, Path]]:
    try:
        naming.portable(program)
    except naming.Nameless as nameless:
        raise InputError(
            f"workers cannot rebuild {nameless}. Define programs and their functions at the top level of a file, "
            "and give them only numbers, text and such functions as attributes. `memory` and `inline` take anything."
        ) from None
    for module in set(naming.modules_of(program)):
        top = module.partition(".")[0]
        source = getattr(sys.modules.get(top), "__file__", None)
        if source is None or top == "ripplerank" or top in sys.stdlib_module_names or _is_installed(Path(source)):
            continue
        if Path(source).name == "__init__.py":
            yield from _package_files(top, Path(source).parent)
        else:
            yield f"{naming.MAIN_MODULE if top == '__main__' else top}.py", Path(source)


def _is_installed(source: Path) -> bool:
    """A library, such as NumPy, is the cluster's to provide."""
    return any(source.is_relative_to(sysconfig.get_path(place)) for place in ("purelib", "platlib"))
