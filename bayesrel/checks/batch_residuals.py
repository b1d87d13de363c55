"""Residuals of lives that come in batches: within each batch, among the batches, and with both at once."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.checks.context import CheckContext
from bayesrel.checks.linear_errors import LinearErrors
from bayesrel.checks.residuals import ResidualFit, Residuals, orthogonal
from bayesrel.checks.verdict import CannotCheck
from bayesrel.core.censoring import censored_terms, life_blocks
from bayesrel.core.clusters import HasBatchShifts
from bayesrel.core.replication import in_standard_order, one_row_a_unit
from bayesrel.data import LifeData
from bayesrel.inference.newton import newton_ascent
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.quadrature import Latent, hermite_nodes
from bayesrel.maths.standard import NORMAL
from bayesrel.results.life import log_times

NODES = 7


def group_of(context: CheckContext) -> str:
    """Return the column that names the batches."""
    assert isinstance(context.model, HasBatchShifts)
    return context.model.group


@dataclass
class Batched:
    """Lives with one row a specimen, each as a residual about its own batch's shift in log life."""

    lives: LifeData
    residuals: Residuals
    names: Array  # of the batches
    batch: Array  # each row's, as a position in the names
    shift: Array  # each row's, in log life
    sigma: Array  # each row's scatter of log life
    group_sigma: float
    seed: int

    @classmethod
    def of(cls, context: CheckContext, data: LifeData, drawn: bool = True) -> "Batched":
        """Take each batch's shift as a draw from what its lives allow, or else as the likeliest."""
        model, problem, values = context.model, context.problem, context.own_values
        assert isinstance(model, HasBatchShifts)
        inputs = problem.inputs if problem.borrow is None else model.prepare(context.lives)
        shifts, errors = model.batch_shifts(values, inputs)
        shifts = shifts + drawn * errors * np.random.default_rng([context.fit.seed, 1]).normal(
            size=len(shifts)
        )
        data = one_row_a_unit(
            in_standard_order(data, [*model.columns(data).values(), data.labels(model.group)])
        )
        names, batch = np.unique(data.labels(model.group), return_inverse=True)
        shift = shifts[np.searchsorted(inputs.labels, names)][batch]
        scale = np.exp(-shift)
        centred = replace(data, lower=data.lower * scale, upper=data.upper * scale, entry=data.entry * scale)
        life = problem.life_at(context.typical(values), model.columns(data))
        assert isinstance(life, LocationScale)
        sigma = np.broadcast_to(np.ravel(life.sigma), len(data))
        residuals, among = Residuals.of(context, centred), values["group_sigma"].item()
        return cls(data, residuals, names, batch, shift, sigma, among, context.fit.seed)

    @property
    def spare_failures(self) -> int:
        """The failures that are left to show the scatter, once each batch has its shift."""
        return self.lives.n_failed - len(set(self.batch[self.lives.failed]))

    def completed(self) -> Array:
        """Return the residuals, with a draw for each that is censored, and as if none had entered late."""
        data, standard = self.residuals.data, self.residuals.standard
        entry, lower, upper = (
            np.where(times > 0, -standard.logsf(log_times(times), NUMPY), 0.0)
            for times in (data.entry, np.maximum(data.lower, data.entry), data.upper)
        )
        # In cumulative hazard a unit lasts a standard exponential past its entry.
        uniform = np.random.default_rng([self.seed, 2]).random(len(data))
        hazard = lower - np.log1p(uniform * np.expm1(np.minimum(lower - upper, 0.0))) - entry
        drawn = standard.from_logsf(-np.clip(hazard, 1e-300, 1e300))
        return np.where(data.exact & (data.entry == 0), log_times(data.lower), drawn)

    def within(self, *columns: Array) -> LinearErrors:
        """Return the errors within the batches, about the stress relation and any further columns."""
        x = np.column_stack([self.residuals.x, *columns])
        return LinearErrors(self.completed(), x, self.seed, self.residuals.standard, self.batch)

    def among(self) -> tuple[LinearErrors, Array]:
        """Return the errors of the batches' mean log lives, and the part of each variance that is luck."""
        points = self.residuals.standard.ppf((np.arange(10_000) + 0.5) / 10_000)
        weight = 1 / (self.sigma**2 * points.var())
        total = np.bincount(self.batch, weight)
        log_life = self.shift + self.sigma * (self.completed() - points.mean())
        variance = self.group_sigma**2 + 1 / total
        y, *line = (
            np.bincount(self.batch, weight * column) / total / np.sqrt(variance)
            for column in (log_life, 1.0, *self.residuals.x.T)
        )
        return LinearErrors(y, np.column_stack(line), self.seed), 1 / total / variance


@dataclass
class MixedResiduals(Residuals):
    """Residuals about the median batch. A regression on them integrates out a normal shift for each batch."""

    batches: Batched

    @classmethod
    def about_median(cls, context: CheckContext, batches: Batched) -> "MixedResiduals":
        """Standardise the lives without their batches' shifts."""
        plain = Residuals.of(context, batches.lives)
        return cls(plain.data, plain.standard, plain.conditions, plain.x, batches)

    def regress(self, *columns: Array) -> ResidualFit:
        batch, loading = self.batches.batch, 1 / self.batches.sigma
        basis = orthogonal(np.column_stack([np.ones(len(batch)), *(loading * np.column_stack(columns).T)]))
        # A batch's rows lie together in each block, as the sums need.
        order = np.argsort(batch, kind="stable")
        blocks = life_blocks(self.data.select(order), [*basis[order].T, loading[order], batch[order]], False)[
            0
        ]
        runs = {kind: np.unique(rows[-1].astype(int), return_index=True) for kind, rows in blocks.items()}
        sizes = np.bincount(batch)
        guess = np.bincount(batch, self.batches.shift) / sizes
        precision = np.bincount(batch, (self.data.failed + 0.5 / sizes[batch]) * loading**2)

        def loglik(u: Array) -> Array:
            sigma = np.exp(u[:, :1])

            def given(shift: Array) -> Array:
                def life(x: list[Array]) -> LocationScale:
                    location = u[:, 2:] @ np.array(x[:-2]) + x[-2] * NUMPY.spread(shift, x[-1])
                    return LocationScale(self.standard, location, sigma)

                total = np.zeros(shift.shape)
                for kind, term in censored_terms(blocks, basis.shape[1] + 2, life).items():
                    total[..., runs[kind][0]] += np.add.reduceat(term, runs[kind][1], axis=-1)
                return total

            # The likelihood is even in this scatter, so zero is an ordinary point and not a boundary.
            among = LocationScale(NORMAL, 0.0, np.hypot(unit * u[:, 1:2], 1e-6 * unit))
            latent = Latent(among, given, guess, precision / sigma**2, NUMPY)
            return latent.log_marginal(hermite_nodes(NODES)).sum(axis=-1)

        unit = max(self.batches.group_sigma, 0.3 / loading.mean())
        top = newton_ascent(loglik, np.r_[0.0, 1.0, np.zeros(basis.shape[1])], limit=30, tolerance=1e-4)
        if not (np.isfinite(top.value) and (top.within(0.01) or np.abs(top.gradient).max() < 0.01)):
            raise CannotCheck("A trial fit for this check did not converge.")
        return ResidualFit(top.value, basis.shape[1], basis @ top.u[2:], float(np.exp(top.u[0])))
