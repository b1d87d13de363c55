"""The fast path: compile a model's density once, keep its machine code, and hand that straight to nutpie.

A later process then needs neither PyMC nor a compiler. This is the one module that uses private parts of
Numba, nutpie and PyTensor. Whatever it raises, ``nuts`` samples through their public interfaces instead.
"""

import ctypes
import hashlib
import json
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pyarrow
from numba import types
from numba.extending import intrinsic
from nutpie.compile_pymc import CompiledPyMCModel

from bayesrel._quiet import quiet
from bayesrel.inference import code_cache
from bayesrel.inference.agreement import disagreement
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import numbers_of, structure_of
from bayesrel.inference.whitening import Whitening
from bayesrel.maths.backend import Array

DOUBLES = types.CPointer(types.double)
SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


@dataclass(frozen=True)
class Function:
    """The address of a C function, and the object that keeps it alive."""

    address: int
    owner: Any


_loaded: dict[tuple[type, str], list[Function]] = {}
_failed: dict[tuple[type, str], Exception] = {}  # so that no refit waits for the compiler to fail again
_lock = threading.Lock()


def compiled_model(problem: Problem, whitening: Whitening, progress: bool) -> CompiledPyMCModel:
    """Return a problem in the form that nutpie samples."""
    density, record = functions_for(problem, whitening, progress)
    table, matrices = _input_table(problem, whitening)
    k = len(problem.free)
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=record,
        initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-1, 1, k),
        shared_data=dict(enumerate(matrices)),
        shared_var_keys={},
        user_data=table,
        n_expanded=k,
        shape_info=(["z"], [slice(0, k)], [(k,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=k,
        _shapes={"z": (k,)},
        _coords={},
    )


def read_trace(trace: Any, statistics: list[str]) -> tuple[Array, list[Array]]:
    """Return the draws and the named statistics of nutpie's raw trace, warm-up included."""
    chains, records = trace.get_arrow_trace()
    z = [
        pyarrow.array(chain.column("z")).flatten().to_numpy().reshape(chain.num_rows, -1) for chain in chains
    ]
    columns = [
        [pyarrow.array(batch.column(name)).to_numpy(False) for batch in records] for name in statistics
    ]
    return np.array(z), list(map(np.array, columns))


def functions_for(problem: Problem, whitening: Whitening, progress: bool = False) -> list[Function]:
    """Return compiled functions for a problem, once their density is seen to agree with NumPy's."""
    structure = structure_of(problem)

    def fault(functions: list[Function]) -> str:
        density = partial(compiled_density, functions[0].address, problem, whitening)
        return disagreement(lambda z: density(z)[0], problem, whitening)

    with _lock:
        if structure in _failed:
            raise _failed[structure]
        if not (kept := _loaded.get(structure)):
            with suppress(Exception):  # what cannot be loaded is compiled again
                kept = _read(code_cache.path_for(*structure))
        if not kept or fault(kept):
            # Code that was kept and disagrees is stale: a method or a global was changed since.
            try:
                kept = _compile(problem, code_cache.path_for(*structure), progress)
            except Exception as error:
                _failed[structure] = error
                raise
            if found := fault(kept):
                raise ArithmeticError(f"the compiled code gives {found}")
        _loaded[structure] = kept
        return kept


def _input_table(problem: Problem, whitening: Whitening) -> tuple[Array, list[Array]]:
    """Return each input's address and shape, for compiled code to read, and the arrays to keep alive."""
    numbers, axes = numbers_of(problem, whitening)
    matrices = [
        np.ascontiguousarray(m, dtype=float) for m in (numbers[None], axes, *problem.inputs.blocks.values())
    ]
    return np.array([(matrix.ctypes.data, *matrix.shape) for matrix in matrices], dtype=np.int64), matrices


def compiled_density(address: int, problem: Problem, whitening: Whitening, z: Array) -> tuple[Array, Array]:
    """Call compiled code as the sampler does. Return the log density and its gradient at each row of z."""
    table, _alive = _input_table(problem, whitening)
    z = np.array(z, dtype=float, ndmin=2, order="C")
    values, gradients = np.full((len(z), 1), np.nan), np.zeros_like(z)
    for arrays in zip(z, gradients, values, strict=True):
        SIGNATURE(address)(z.shape[1], *(array.ctypes.data for array in (*arrays, table)))
    return values[:, 0], gradients


def _read(path: Path | None) -> list[Function] | None:
    if (content := code_cache.read(path)) is None:
        return None
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    context = cpu_target.target_context
    rtsys.initialize(context)
    header, _, rest = content.partition(b"\n")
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
    compiled = compile_functions(problem)
    # Code that holds an address of this process would crash another.
    if path and not any(function._library.has_dynamic_globals for function in compiled):
        header, rest = [], b""
        for function in compiled:
            name, _, (code, bitcode) = function._library.serialize_using_object_code()
            header.append((name, function.native_name, len(code), len(code) + len(bitcode)))
            rest += code + bitcode
        code_cache.write(path, json.dumps(header).encode() + b"\n" + rest)
    return [Function(function.address, function) for function in compiled]


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], target.get_value_type(DOUBLES))

    return DOUBLES(address), generate


def _matrices(count: int) -> Any:
    """Return a compiled function that gives a tuple of the first ``count`` matrices in a table of inputs."""
    if not count:
        return numba.njit(lambda table: ())
    earlier, row = _matrices(count - 1), 3 * count
    return numba.njit(
        lambda table: earlier(table) + (numba.carray(_pointer(table[row]), (table[row + 1], table[row + 2])),)  # noqa: RUF005
    )


def compile_functions(problem: Problem) -> list[Any]:
    """Return the C functions that nutpie calls: the log density with its gradient, and a draw's record."""
    from bayesrel.inference.graph import density_function  # PyMC is slow to import

    inner, matrices = density_function(problem, "NUMBA").vm.jit_fn, _matrices(1 + len(problem.inputs.blocks))

    def density(size: Any, position: Any, gradient: Any, value: Any, table: Any) -> int:
        # nutpie reads a positive status as a divergence.
        try:
            point = numba.carray(position, (np.int64(size),))
            numbers = numba.carray(_pointer(table[0]), (table[2],))
            height, slope = inner(*((point, numbers) + matrices(table)))  # noqa: RUF005
        except Exception:
            return 1
        total = value[0] = height.item()
        for i in range(size):
            gradient[i] = slope[i]
            total += slope[i]
        return 0 if np.isfinite(total) else 3

    def record(size: Any, _size: Any, position: Any, draw: Any, _table: Any) -> int:
        for i in range(size):
            draw[i] = position[i]
        return 0

    # Numba numbers its symbols afresh in each process, so code from two of them could share a name.
    digest = hashlib.sha256(structure_of(problem)[1].encode()).hexdigest()[:32]
    for function in (density, record):
        function.__qualname__ = f"{function.__name__}_{digest}"
    return [
        numba.cfunc(types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.CPointer(types.int64)))(
            density
        ),
        numba.cfunc(types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, types.voidptr))(record),
    ]
