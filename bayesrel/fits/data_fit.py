"""What a fit to data can do beyond answering: be checked, and be saved."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bayesrel.results.fit import Condition, Fit

if TYPE_CHECKING:
    from bayesrel.checks import Checks
    from bayesrel.fits.length_test import LengthTest


class DataFit(Fit):
    """A fit to data, which can be checked against that data and saved."""

    seed: int

    @cached_property
    def length_test(self) -> LengthTest | None:
        """For a length model with several lengths, the likelihood-ratio test of independent links."""
        if getattr(self.model, "length", None) is None:
            return None
        from bayesrel.fits.length_test import length_test

        return length_test(self.problem)

    def _data_warnings(self) -> list[str]:
        """List the warnings that hold for any fit of this model to this data."""
        warnings, test = self.model.cautions(self.problem.pooled), self.length_test
        if test and test.rejects and self.fixed.get("length_exponent") == 1:
            return [*warnings, f"{test} This fit assumes them: add --free-length-exponent."]
        return warnings

    @property
    def notes(self) -> tuple[str, ...]:
        test = self.length_test
        said = test is None or any(str(test) in warning for warning in self.warnings)
        return super().notes if said else (*super().notes, str(test))

    def check(self, at: Condition = None, p: float = 0.1) -> Checks:
        """Test the fit, and give a verdict and a remedy for each test.

        Parameters
        ----------
        at : mapping, optional
            The condition of the answer whose sensitivity is tested; by default, the mildest one tested.
        p : float
            The quantile of that answer.
        """
        from bayesrel.checks import run_checks

        return run_checks(self, at, p)

    def save(self, path: str | Path) -> None:
        """Write the fit, with its data and priors, to a NetCDF file that :func:`bayesrel.load` reads.

        Parameters
        ----------
        path : path
            The file. An existing one is replaced, and only once the new one is complete.
        """
        from bayesrel.fits.saving import save

        save(self, path)
