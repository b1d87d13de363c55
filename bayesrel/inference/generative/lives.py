"""The lives of a test, and their failure modes, as random variables that can be observed and drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.core.censoring import FAILURES, KINDS
from bayesrel.core.generative import SPECIMEN, Blocks, LifeRows
from bayesrel.core.watching import Watch
from bayesrel.inference.graph import TensorBackend, double_precision
from bayesrel.maths.backend import NUMPY, Array, Backend, Values
from bayesrel.maths.series import ANY


class ObservedLives:
    """The density and the draws of what a test records. PyMC hands both their inputs as one flat list."""

    def __init__(self, values: Values, watch: Watch, rows: LifeRows) -> None:
        self.terms, self.life, self.modes = rows.terms, rows.life, rows.modes
        x = {str(i): pt.zeros(watch.stop.shape) + each for i, each in enumerate(rows.x)}
        groups = (values, watch.arrays(), x, rows.blocks)
        self.names = [list(group) for group in groups]
        self.inputs = [each for group in groups for each in group.values()]

    def _unpacked(self, inputs: Sequence[Array]) -> tuple[Values, Watch, list[Array], Blocks]:
        given = iter(inputs)
        values, watch, x, blocks = ({name: next(given) for name in names} for names in self.names)
        if isinstance(watch["stop"], np.ndarray):
            values = {name: np.reshape(value, (1, 1)) for name, value in values.items()}
        return values, Watch(**watch), list(x.values()), blocks

    def _add(self, name: str, inputs: Sequence[Array], **options: Any) -> Array:
        # Only the stops set the number of specimens, so every other axis has a name of its own.
        stop = self.inputs[len(self.names[0])]
        axes = [
            "n" if each is stop else ",".join(f"a{i}_{j}" for j in range(each.ndim))
            for i, each in enumerate(inputs)
        ]
        signature = ",".join(f"({each})" for each in axes) + "->(n)"
        return pm.CustomDist(name, *inputs, signature=signature, dims=SPECIMEN, **options)

    def add_life(self, name: str, observed: Array) -> Array:
        """Add the recorded lives, whatever their mode."""
        return self._add(
            name,
            self.inputs,
            logp=self._logp,
            random=self._draw,
            support_point=lambda _rv, _size, *inputs: pt.minimum(self._unpacked(inputs)[1].stop, 1e6),
            class_name="CensoredLife",
            observed=observed,
        )

    def add_mode(self, name: str, life: Array, observed: Array) -> Array:
        """Add the mode of each failure, given its recorded life. A survivor or an unknown mode is -1."""
        return self._add(
            name,
            [life, *self.inputs],
            logp=self._mode_logp,
            random=self._draw_modes,
            dtype="int64",
            class_name="FailureMode",
            observed=observed,
        )

    def _by_unit(
        self, recorded: Array, inputs: Sequence[Array], xp: Backend, mode: Array | None = None
    ) -> Array:
        """Return each unit's log-likelihood; or with a ``mode``, the part for failing by it then."""
        values, watch, x, further = self._unpacked(inputs)
        if mode is not None:
            x[-2] = 0 * x[-2] + mode
        blocks, owners = watch.blocks(recorded, x, xp)
        blocks = {kind: blocks[kind] for kind in (KINDS if mode is None else FAILURES) if kind in blocks}
        total: Array = np.zeros(len(recorded)) if xp is NUMPY else pt.zeros(recorded.shape)
        for kind, term in self.terms(values, blocks | further, xp).items():
            if xp is NUMPY:
                total[owners[kind]] += np.ravel(term)
            else:
                total = total[owners[kind]].inc(term)
        return total

    @double_precision()
    def _logp(self, recorded: Array, *inputs: Array) -> Array:
        possible = self._unpacked(inputs)[1].possible(recorded)
        return pt.switch(possible, self._by_unit(recorded, inputs, TensorBackend()), -np.inf)

    def _draw(self, *inputs: Array, rng: np.random.Generator, size: Any) -> Array:
        values, watch, x, blocks = self._unpacked(inputs)
        with np.errstate(all="ignore"):
            lives = watch.draw(self.life(values, x, blocks), (_repeats(size), len(watch.stop)), rng)
            return watch.record(lives).reshape(*(size or ()), -1)

    @double_precision()
    def _mode_logp(self, mode: Array, recorded: Array, *inputs: Array) -> Array:
        own, every = (self._by_unit(recorded, inputs, TensorBackend(), each) for each in (mode, ANY))
        return own - every

    def _draw_modes(self, recorded: Array, *inputs: Array, rng: np.random.Generator, size: Any) -> Array:
        with np.errstate(all="ignore"):
            odds = np.array([self._by_unit(recorded, inputs, NUMPY, k) for k in range(len(self.modes))])
        # The largest of the log odds, each plus a Gumbel draw, is a draw of the mode.
        modes = (np.nan_to_num(odds, nan=-np.inf) + rng.gumbel(size=(*(size or ()), *odds.shape))).argmax(
            axis=-2
        )
        return np.where(recorded < self._unpacked(inputs)[1].stop, modes, int(ANY))


def _repeats(size: Any) -> int:
    return int(np.prod(size or ()))
