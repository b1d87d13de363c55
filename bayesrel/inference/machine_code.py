"""Keep compiled models: for this process in memory, and for later ones in the user's cache folder.

A file holds Numba's object code, so a later process needs neither PyMC nor a compiler. Whatever goes
wrong with the folder or a file, the model is simply compiled again.
"""

import hashlib
import inspect
import json
import os
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayesrel._files import atomic
from bayesrel._quiet import quiet
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.inference.agreement import disagreement
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import is_built_in, structure_of
from bayesrel.inference.whitening import Whitening

KEPT_FILES = 200


@dataclass(frozen=True)
class Function:
    """The address of a C function, and the object that keeps it alive."""

    address: int
    owner: Any


_loaded: dict[tuple[type, str], list[Function]] = {}
_lock = threading.Lock()


def functions_for(problem: Problem, whitening: Whitening, progress: bool = False) -> list[Function]:
    """Return compiled functions for a problem, once their density is seen to agree with NumPy's."""
    structure = structure_of(problem)
    with _lock:
        kept = _loaded.get(structure) or _read(_path_for(*structure))
        if not kept or disagreement(kept[0].address, problem, whitening):
            # Code that was kept and disagrees is stale: a method or a global was changed since.
            kept = _compile(problem, _path_for(*structure), progress)
            if fault := disagreement(kept[0].address, problem, whitening):
                raise NoEstimateError(
                    f"The compiled {type(problem.model).__name__} model disagrees with its formulas in NumPy "
                    f"({fault}), so nothing was sampled. A model's formulas must do the same on either back "
                    "end, and take the data only through inputs."
                )
        _loaded[structure] = kept
        return kept


def cache_folder() -> Path | None:
    """Return the folder for compiled models, or None if it is switched off, unusable or not private."""
    from platformdirs import user_cache_path

    setting = os.environ.get("BAYESREL_CACHE")
    if setting == "off":
        return None
    try:
        folder = (Path(setting) if setting else user_cache_path("bayesrel", appauthor=False)) / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    # Its files are run, so nobody else may be able to write them.
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder


@cache
def _environment(family: Path) -> bytes:
    """Digest all that shapes the code besides the model: our formulas, the libraries and the processor."""
    import llvmlite.binding as llvm

    package = Path(__file__).parents[1]
    sources = sorted(
        path
        for folder in {package / "maths", package / "core", package / "models", family}
        for path in folder.glob("*.py")
    )
    sources += [
        package / "inference" / f"{name}.py"
        for name in ("compiling", "density", "graph", "structure", "whitening")
    ]
    libraries = [version(name) for name in ("pymc", "pytensor", "numba", "llvmlite", "numpy", "nutpie")]
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("NUMBA_", "PYTENSOR")))
    machine = (llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    text = repr((libraries, settings, machine, sys.version)).encode()
    return hashlib.sha256(text + b"".join(path.read_bytes() for path in sources)).digest()


def _path_for(owner: type, structure: str) -> Path | None:
    # The source of a user's own model could change without our knowing.
    folder = cache_folder() if is_built_in(owner) else None
    if folder is None:
        return None
    try:
        family = Path(inspect.getfile(owner)).parent
        return folder / hashlib.sha256(_environment(family) + structure.encode()).hexdigest()
    except RuntimeError:  # LLVM cannot list this processor's features
        return None


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _read(path: Path | None) -> list[Function] | None:
    if path is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != _checksum(path, content[32:]):
        return None
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    context = cpu_target.target_context
    rtsys.initialize(context)
    header, _, rest = content[32:].partition(b"\n")
    functions = []
    for name, symbol, split, end in json.loads(header):
        library = context.codegen().unserialize_library((name, "object", (rest[:split], rest[split:end])))
        functions.append(Function(library.get_pointer_to_function(symbol), library))
        rest = rest[end:]
    return functions if all(function.address for function in functions) else None


@quiet()
def _compile(problem: Problem, path: Path | None, progress: bool) -> list[Function]:
    if progress:
        print("Compiling this kind of model; later fits will not need to.", file=sys.stderr)
    from bayesrel.inference.compiling import compile_functions

    compiled = compile_functions(problem)
    # Code that holds an address of this process would crash another.
    if path and not any(function._library.has_dynamic_globals for function in compiled):
        header, rest = [], b""
        for function in compiled:
            name, _, (code, bitcode) = function._library.serialize_using_object_code()
            header.append((name, function.native_name, len(code), len(code) + len(bitcode)))
            rest += code + bitcode
        body = json.dumps(header).encode() + b"\n" + rest
        with suppress(InputError, OSError):
            with atomic(path) as scratch:
                scratch.write_bytes(_checksum(path, body) + body)
            for stale in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-KEPT_FILES]:
                stale.unlink()
    return [Function(function.address, function) for function in compiled]
