"""Messages about a table other than the test data."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from bayesrel.errors import InputError
from bayesrel.findings import announce, collecting
from bayesrel.options import Option, as_keyword, present_reader, worded_for

FILE_KEYS = ("sheet", "encoding", "decimal")
NO_OPTION = " This table takes no such option here, so save it alone as CSV UTF-8, with plain numbers."


@contextmanager
def concerning(
    what: str, path: Path | None, section: str = "", own: Collection[str] = FILE_KEYS
) -> Iterator[None]:
    """Say which file an error or a warning is about, where it is not the test data.

    The test data's options govern it, but for those in ``own``: they are ``section``'s, or cannot be given.
    """
    where, reader, lacking = f"In {what}" + (f", {path.name}" if path else ""), present_reader(), []

    def reword(option: Option) -> str:
        if option.name not in own:
            return reader(option)
        if section:
            return reader(replace(option, name=f"{section}_{option.name}"))
        lacking.append(as_keyword(option))
        return as_keyword(option)

    with collecting() as raised, worded_for(reword):
        try:
            yield
        except InputError as error:
            remedy = NO_OPTION if any(option in str(error) for option in lacking) else ""
            raise InputError(f"{where}: {error}{remedy}") from None
        found = [each.about(where).worded() for each in raised]
    announce(*found)
