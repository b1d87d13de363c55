"""A unit in service, known by measurements that may stray from its path."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth, solve_triangular
from scipy.special import ndtr, stdtr

from bayesrel.data import DegradationData
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import NUMPY, Array, Values
from bayesrel.maths.derived import Remaining
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import NORMAL
from bayesrel.models.degradation.hierarchical import HierarchicalModel
from bayesrel.models.degradation.measurements import Measurements, deviance
from bayesrel.models.degradation.own_life import OwnLife
from bayesrel.models.degradation.service.latest_rate import SCATTER, latest_rate, projected
from bayesrel.models.degradation.service.random_walk import (
    PathResiduals,
    erratic_units,
    estimate_reading_errors,
)
from bayesrel.models.degradation.service.unit import Departure, ServiceUnit, TestedUnits, own_log_life

MOST_AGES = 60  # at which a path is worked out for each draw; it is straight between them
MOST_READINGS = 200  # of a tested unit, to learn how readings stray
MOST_TURNS = 3  # changes of rate at neighbouring ages are much the same test, so few of them count


def _student(scores: Array) -> tuple[float, float]:
    """Return the scale and degrees of freedom of a t distribution that matches the tested units' scores.

    Real units jump and turn more than a normal law allows. It is never narrower than a unit normal.
    """
    if not scores.any():
        return 1.0, np.inf
    variance = np.mean(scores**2)
    # The excess kurtosis, less its standard error.
    excess = max(np.mean(scores**4) / variance**2 - 3 - np.sqrt(24 / len(scores)), 1e-6)
    freedom = 4 + 6 / excess
    return float(np.sqrt(max(variance, 1.0) * (1 - 2 / freedom))), float(freedom)


class MeasuredUnit(ServiceUnit):
    """Readings are a path, noise, and a random walk that the tested units show the size of."""

    def __init__(self, model: HierarchicalModel, readings: DegradationData, reference: TestedUnits) -> None:
        super().__init__(model, readings, reference)
        assert isinstance(model.reading_model, Measurements)
        self.reading_model, centre = model.reading_model, reference.centre
        tracks, fitted = self._tested_tracks(), centre["noise"].item()
        stresses = model.columns(reference.test).values()
        levels = {str(name): at for name, *at in zip(reference.test.unit, *stresses, strict=True)}
        self.erratic, share = erratic_units(tracks, levels, fitted)
        self.tested = [track for name, track in tracks.items() if name not in self.erratic]
        errors = estimate_reading_errors(self.tested, share * fitted)
        self.errors = replace(errors, factor=share * errors.factor)
        self.noise = self.errors.factor * fitted
        log_life = own_log_life(model, centre, self.inputs, self.age[-1]).item()
        self.track = track = PathResiduals.of(
            self.reading_model, centre, self.inputs, self.age, self.reading, log_life
        )

        ages = np.unique(self.age)
        self.ages = ages[np.unique(np.linspace(0, len(ages) - 1, MOST_AGES).round().astype(int))]
        self.spread = np.column_stack([np.interp(self.age, self.ages, row) for row in np.eye(len(self.ages))])
        # Rows of independent readings, then one that estimates the walk at the last inspection.
        white = self.errors.whiten(
            track, np.column_stack([self.spread, self.reading, self.errors.ratio * track.walk[-1]])
        )
        rows = np.vstack([np.linalg.qr(white[:, :-2])[0].T, white[:, -1]])
        self.rows, self.observed = rows @ white[:, :-2], rows @ white[:, -2]
        self.walked = self.errors.ratio * max(track.progress[-1], 1e-12)
        self.walk_unknown = max(self.walked - white[:, -1] @ white[:, -1], 1e-12 * self.walked)
        self.statistics = self._statistics()

    def _tested_tracks(self) -> dict[str, PathResiduals]:
        reference, tracks = self.reference, {}
        layout = self.model.layout(reference.test)
        inputs = self.model.inputs_for(layout, reference.constants)
        for i, log_life in enumerate(own_log_life(self.model, reference.centre, inputs)[0]):
            (rows,) = np.nonzero(inputs.blocks["real"][:, i])
            if len(rows) > 1:
                rows = rows[:: -(-len(rows) // MOST_READINGS)]
                age, reading = layout.age[rows, i], layout.reading[rows, i]
                tracks[str(reference.test.unit[layout.rows[0, i]])] = PathResiduals.of(
                    self.reading_model, reference.centre, inputs, age, reading, log_life
                )
        return tracks

    def _start(self, values: Values) -> Array:
        return self.reading_model.start(values, self.inputs)

    def _paths(self, values: Values, log_life: Array) -> tuple[Array, list[Array]]:
        return self.reading_model.mean_and_effects(
            values, self.inputs, NUMPY.lead(self.ages, log_life), log_life, NUMPY
        )

    def _loglik(self, values: Values, log_life: Array) -> Array:
        """Return the log-likelihood of the readings, given that the unit first meets the threshold then.

        Path and walk meet it together, so the walk is a Brownian bridge that ends at zero there.
        """
        mean, effects = self._paths(values, log_life)
        progress = self.reading_model.shape(values, self.inputs, NUMPY).progress(self.age[-1], log_life)
        ahead = self.errors.ratio * np.maximum(1 - progress, 0.0)
        at_end = self.walk_unknown + ahead
        path, *effects = (np.tensordot(self.rows, column, 1) / values["noise"] for column in (mean, *effects))
        misfit = NUMPY.lead(self.observed, log_life) / values["noise"] - path
        for column in (misfit, *effects):
            column[-1] /= np.sqrt(at_end)
        squares, left = deviance(misfit, effects, NUMPY)
        # The passage must be the first: Durbin's factor, the gap that is left over the path's own gap.
        way = self.reading_model.threshold - self._start(values)
        first = 1 - left[-1] * values["noise"] * self.errors.ratio / (way * np.sqrt(at_end))
        return np.log(np.maximum(first, 1e-3)) - 0.5 * (squares + np.log(at_end / (self.walked + ahead)))

    def remaining(self, values: Values) -> Distribution:
        values = values | {"noise": self.errors.factor * values["noise"]}
        life = OwnLife(
            replace(
                self.model.latent(values, self.inputs), loglik=lambda log_life: self._loglik(values, log_life)
            )
        )
        return Remaining(life, float(self.age[-1])) if self.age[-1] else life

    def at_latest_rate(self, since: int) -> Distribution:
        centre, side, threshold = self.reference.centre, self.inputs["side"], self.reading_model.threshold
        age, level = self.age, side * (self.reading - threshold)
        way = side * (threshold - self._start(centre))
        if since < 0:
            since, age, level = 0, np.r_[0.0, age], np.r_[-np.ravel(way), level]
        rate, growth = latest_rate(age, level, since, 2 * np.sqrt(2) * self.noise)
        # A unit that shows no rate, as when new or with a stuck gauge, is given the population's.
        median = self.model.population(centre, self.model.stresses(self.inputs)).ppf(0.5)
        rate = rate or (way / np.exp(median)).item()
        # Readings that have dropped back may be the gauge's fault, and earn no life.
        recent = age >= min(age[since], np.unique(age)[-2:][0])
        gap = max(-level[recent].max(), 1e-3 * self.noise)
        edges = np.r_[np.geomspace(1e-6, 0.25, 19) * self.noise, gap + np.linspace(-6, 6, 25) * self.noise]
        edges = np.unique(edges[edges > 0])
        with np.errstate(all="ignore"):
            weights = LocationScale(NORMAL, gap, self.noise).log_between(edges[:-1], edges[1:])
        kept = weights > -30
        gaps = np.minimum((edges[:-1] + edges[1:]) / 2, gap)
        return projected(gaps[kept], weights[kept], rate, growth, SCATTER)

    def _statistics(self) -> Array:
        """Return rows of weights on the readings: the best estimate of the rate, and any free start."""
        track, centre = self.track, self.reference.centre
        rate = np.linalg.solve(self._covariance(track), track.rate)
        return self.inputs["side"] * np.array([rate, *[np.arange(len(rate)) == 0] * ("start" in centre)])

    def _covariance(self, track: PathResiduals) -> Array:
        """Return the covariance of the readings over that of the noise."""
        columns = track.effects / self.noise
        return self.errors.covariance(track) + columns @ columns.T

    def tails(self, log_life: Array) -> Array:
        values, weights = self.reference.values, self.statistics
        mean, effects = self._paths(values, log_life)
        mean, *effects = (weights @ self.spread @ column[..., 0] for column in (mean, *effects))
        own = (weights @ self.errors.covariance(self.track) * weights).sum(axis=1, keepdims=True)
        variance = own * (self.errors.factor * values["noise"].T) ** 2 + sum(effect**2 for effect in effects)
        score = ((weights @ self.reading)[:, None] - mean) / np.sqrt(variance)
        return np.stack([ndtr(-score), ndtr(score)], axis=1)

    def _scores(self, track: PathResiduals, *effects: Array) -> Array:
        """Return the normal scores of a jump, and of a change of rate, after each reading but the last.

        A score is NaN where another rate would look just the same.
        """
        # A QR factor gives the covariance's root without squaring the effects, which may be enormous.
        plain = np.linalg.cholesky(self._covariance(track))
        root = np.linalg.qr(np.hstack([plain, *(e / self.noise for e in effects)]).T, mode="r").T
        after = np.maximum(track.age[:, None] - track.age[:-1], 0.0) / (track.age[-1] or 1.0)
        free, changes, misfit = (
            solve_triangular(root, columns, lower=True)
            for columns in (track.rate[:, None], np.hstack([after > 0, after]), track.misfit / self.noise)
        )
        basis = orth(free)
        own = changes - basis @ (basis.T @ changes)
        size = np.linalg.norm(own, axis=0)
        size[(size <= 1e-6 * np.linalg.norm(changes, axis=0)) | np.tile(np.diff(track.age) == 0, 2)] = np.nan
        return (self.inputs["side"] * misfit @ own / size).reshape(2, -1)

    def against_path(self) -> Departure:
        reference = self.reference
        # The shape of the path is itself uncertain, the more so beyond the progress that was tested.
        log_lives = own_log_life(self.model, reference.values, self.inputs, self.age[-1])
        paths = self.spread @ self._paths(reference.values, log_lives)[0][..., 0]
        paths = np.nan_to_num(
            (paths - np.nanmedian(paths, axis=1, keepdims=True)) * np.sqrt(reference.weights)
        )
        scores = self._scores(self.track, paths)
        if np.isnan(scores).all():
            return Departure()
        tested = np.hstack([np.empty((2, 0)), *map(self._scores, self.tested)])
        scales, freedoms = np.transpose([_student(each[np.isfinite(each)]) for each in tested])
        noises = reference.values["noise"][:, 0] / reference.centre["noise"].item()
        largest = np.nan_to_num(np.abs(scores)).max(axis=1) / scales
        tails = stdtr(freedoms[:, None], -largest[:, None] / noises) @ reference.weights
        kind = np.nan_to_num(np.abs(scores)).max(axis=1).argmax()
        # With few readings, several changes explain them equally well. The latest matters most.
        sizes = np.nan_to_num(np.abs(scores[kind]))
        since = np.flatnonzero(sizes >= (1 - 1e-6) * sizes.max())[-1]
        jumps, turns = np.isfinite(scores).sum(axis=1)
        p = min(2 * float((jumps + min(turns, MOST_TURNS)) * tails.min()), 1.0)
        return Departure(p, bool(scores[kind, since] > 0), int(since))

    def notes(self) -> list[Finding]:
        notes = [
            note(
                "erratic-tested-unit",
                f"Tested unit {name} scatters far more than the others, as from a stray reading: check it. "
                "It is left out in judging how far this unit's readings may stray.",
                unit=name,
            )
            for name in self.erratic
        ]
        if self.errors.chance < 0.5:
            return notes
        text = (
            "The tested units strayed to one side of their paths for long stretches, so this one may "
            f"too: by a standard deviation of {self.noise * np.sqrt(self.errors.ratio):.2g} over a "
            "whole life."
        )
        return [*notes, note("correlated-readings", text, probability=self.errors.chance)]
