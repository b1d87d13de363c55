"""The base of the models that a table's failure modes or steps make of the accelerated life model."""

from collections.abc import Hashable
from typing import Any

from bayesrel.core.formulas import Formulas
from bayesrel.data.records import Records
from bayesrel.models.life_model import LifeModel


class ExtendedModel(LifeModel):
    """A model built on ``part``. It is never named, saved or kept for other data: the table makes it anew."""

    name = "alt"

    def __init__(self, part: LifeModel) -> None:
        self.part, self.design, self.dist = part, part.design, part.dist

    @property
    def stated(self) -> Formulas:
        return self.part.stated

    def for_data(self, data: Records) -> Formulas:
        return self.stated.for_data(data)

    def in_units_of(self, data: Records) -> Any:
        return self.stated.in_units_of(data)

    def settings(self) -> dict[str, Any]:
        return self.stated.settings()

    def structure(self) -> Hashable:
        return self.part.structure()
