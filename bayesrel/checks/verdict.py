"""How a check reports, and the verdicts of all checks together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.special import fdtrc

from bayesrel.display import Block, Displayed
from bayesrel.errors import one_of
from bayesrel.findings import Finding, Findings, note, warning, warnings_in

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Verdict:
    """The finding of one check.

    Attributes
    ----------
    name : str
    status : {"passed", "failed", "skipped"}
    message : str
        What was found, or why the check could not run.
    remedy : str
        What to do about a failure; otherwise empty.
    numbers : mapping
        The figures behind the message, such as ``p_value``.
    detail : str
        Further figures, in words.
    answers : mapping
        For a check that is made of each answer, its status for each by name.
    """

    name: str
    status: Literal["passed", "failed", "skipped"]
    message: str
    remedy: str = ""
    numbers: Mapping[str, float] = field(default_factory=dict)
    detail: str = ""
    answers: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()


@dataclass(frozen=True, repr=False)
class Checks(Displayed):
    """The verdicts on a fit. Loop over them, or pick one by name: ``checks["lack of fit"]``."""

    verdicts: tuple[Verdict, ...]
    remarks: Findings = ()  # on figures that were not asked for
    little_checked: Finding | None = None

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    def __getitem__(self, name: str) -> Verdict:
        by_name = {verdict.name: verdict for verdict in self}
        one_of("check", name, by_name)
        return by_name[name]

    @property
    def failed(self) -> tuple[Verdict, ...]:
        """The verdicts that failed."""
        return tuple(verdict for verdict in self if verdict.status == "failed")

    @property
    def findings(self) -> Findings:
        """A warning for each failed check, such as ``"check-lack-of-fit"``; or that few could be made."""
        failed = [warning(f"check-{v.name.replace(' ', '-')}", str(v), **v.numbers) for v in self.failed]
        return (*(failed or filter(None, [self.little_checked])), *self.remarks)

    def findings_beside(self, known: Iterable[Finding]) -> list[Finding]:
        """Return the findings, less those that only repeat another, or a warning that the fit already has."""
        codes = {each.code for each in warnings_in(known)}
        said = {"check-sampler", "check-table", *["little-checked"] * bool(codes)}
        said.update(*(SAYS_TOO.get(code, ()) for code in codes | {each.code for each in self.findings}))
        return [each for each in self.findings if each.code not in said]

    @property
    def ok(self) -> bool:
        """Whether no check failed. A skipped check proves nothing either way."""
        return not self.failed

    def summary(self) -> pd.DataFrame:
        """Return one row a check: status, message and remedy."""
        import pandas as pd

        rows = {
            v.name: {"status": v.status, "message": f"{v.message} {v.detail}".strip(), "remedy": v.remedy}
            for v in self
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("check")

    def to_list(self) -> list[dict[str, Any]]:
        """Return the verdicts as plain data."""
        return [asdict(verdict) for verdict in self]

    def __repr__(self) -> str:
        lines = (f"{v.status.upper() if v.status == 'failed' else v.status:<8}{v.name}: {v}" for v in self)
        return "\n".join([*lines, *map(str, filter(None, [self.little_checked]))])

    def _blocks(self) -> list[Block]:
        return [
            self.summary().replace({"status": {"failed": "FAILED"}}),
            *filter(None, [self.little_checked]),
        ]


# A finding that names a cause, and those that would only tell of its effects.
SAYS_TOO = {
    "rests-on-prior": ("check-prior-sensitivity", "check-precision", "check-other-distribution"),
    "no-failure-at-level": ("check-prior-sensitivity", "check-precision", "check-extrapolation"),
    "check-extrapolation": ("check-precision",),
    "check-prior-sensitivity": ("check-precision",),
    "check-one-population": ("check-predictive", "check-other-distribution"),
    "check-unused-columns": ("check-predictive", "check-one-population"),
    "possible-cutoff": ("check-predictive", "check-one-population"),
    "possible-runouts": ("check-predictive", "check-one-population"),
    "possible-mode-column": ("check-predictive", "check-one-population"),
}
NOT_CHECKED = note("not-checked", "The checks of the model and the priors were not made.")

# Most checks are significance tests, and together they must leave nine sound fits in ten alone.
ALARM = 0.01


class CannotCheck(Exception):
    """A check does not apply, or the data is too thin for it. The message says which."""


@dataclass
class CheckOutcome:
    """What a check found. It has failed if it names a remedy."""

    message: str
    remedy: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    detail: str = ""


def small_sample_p(ratio: float, added: int, failures: float, fitted: int) -> float:
    """Return the p-value of twice a log-likelihood ratio, by the F test that it equals for normal errors.

    The larger model has ``fitted`` coefficients, ``added`` more than the smaller. With many failures this
    is the chi-square test; with seven, chi-square would raise several times too many alarms.
    """
    spare = failures - fitted
    return float(fdtrc(added, spare, np.expm1(min(max(ratio, 0.0) / failures, 600.0)) * spare / added))
