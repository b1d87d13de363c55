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
from bayesrel._quiet import quiet
from bayesrel.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 2
LAST_LINE = re.compile(rb"\nbayesrel fit, format (\d{1,6}), sha256 ([0-9a-f]{64})\n\Z")
HDF5 = b"\x89HDF\r\n\x1a\n"


@quiet()
def write(tree: xr.DataTree, path: str | Path) -> None:
    """Write the file whole or not at all. It is built in memory, where a full disk cannot trouble HDF5."""
    body = bytes(tree.to_netcdf(engine="h5netcdf"))
    last_line = f"\nbayesrel fit, format {FORMAT}, sha256 {hashlib.sha256(body).hexdigest()}\n"
    with atomic(path) as scratch:
        scratch.write_bytes(body + last_line.encode())


@quiet()
def read(path: str | Path) -> xr.DataTree:
    """Check a file's checksum, and return its contents."""
    try:
        with Path(path).open("rb") as file:
            if file.read(len(HDF5)) != HDF5:
                raise InputError(
                    f"{path} is not a saved fit, or is damaged. Give a file that bayesrel saved."
                )
            content = HDF5 + file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    last_line = LAST_LINE.search(content, max(len(content) - 200, 0))
    if last_line and int(last_line[1]) > FORMAT:
        raise InputError(
            f"{path} was saved by a newer bayesrel, in format {int(last_line[1])}; this one reads up to "
            f"{FORMAT}. Upgrade bayesrel."
        )
    if not last_line or hashlib.sha256(content[: last_line.start()]).hexdigest().encode() != last_line[2]:
        raise InputError(
            f"{path} is damaged, was rewritten by another program, or is not a bayesrel fit. "
            "Restore it from a copy, or run the fit again."
        )
    import xarray as xr

    return xr.load_datatree(io.BytesIO(content[: last_line.start()]), engine="h5netcdf")
