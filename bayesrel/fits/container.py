"""The file of a saved fit: NetCDF, followed by one line that gives its format and its checksum.

NetCDF readers ignore that line. We check it first, so that no damaged byte reaches the HDF5 library.
"""

from __future__ import annotations

import hashlib
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from bayesrel._files import atomic
from bayesrel.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 2
SEAL = re.compile(rb"\nbayesrel fit, format (\d{1,6}), sha256 ([0-9a-f]{64})\n\Z")
HDF5 = b"\x89HDF\r\n\x1a\n"


def write(tree: xr.DataTree, path: str | Path) -> None:
    """Write the file whole or not at all. It is built in memory, where a full disk cannot trouble HDF5."""
    body = bytes(tree.to_netcdf(engine="h5netcdf"))
    seal = f"\nbayesrel fit, format {FORMAT}, sha256 {hashlib.sha256(body).hexdigest()}\n"
    with atomic(path) as scratch:
        scratch.write_bytes(body + seal.encode())


def read(path: str | Path) -> xr.DataTree:
    """Check a file's seal, and return its contents."""
    try:
        with Path(path).open("rb") as file:
            if file.read(len(HDF5)) != HDF5:
                raise InputError(
                    f"{path} is not a saved fit, or is damaged. Give a file made by save or --save."
                )
            content = HDF5 + file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    seal = SEAL.search(content, max(len(content) - 200, 0))
    if seal and int(seal[1]) > FORMAT:
        raise InputError(
            f"{path} was saved by a newer bayesrel, in format {int(seal[1])}; this one reads up to {FORMAT}. "
            "Upgrade bayesrel."
        )
    if not seal or hashlib.sha256(content[: seal.start()]).hexdigest().encode() != seal[2]:
        raise InputError(
            f"{path} is damaged, was rewritten by another program, or is not a bayesrel fit. "
            "Restore it from a copy, or run the fit again."
        )
    import xarray as xr

    return xr.load_datatree(io.BytesIO(content[: seal.start()]), engine="h5netcdf")
