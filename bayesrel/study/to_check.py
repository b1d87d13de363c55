"""List the figures of an answer that each get checks of their own."""

from collections.abc import Iterator

from bayesrel.checks.asked import Asked, AskedStrength
from bayesrel.core.capabilities import HasModes
from bayesrel.core.formulas import Formulas
from bayesrel.study.answers import Answer
from bayesrel.text import quantile_name


def to_check(answer: Answer, model: Formulas, stress: str | None) -> Iterator[Asked]:
    """Yield each life quantile and strength. Those that are only shown beside the answer do not lead."""
    question, life = answer.question, answer.life_at(answer.at)
    others = {name: value for name, value in answer.at.items() if name != stress}
    for each in answer.quantities:
        name = quantile_name(each.p) + answer.where
        if each.kind == "quantiles":
            yield Asked(name, life, each.p, question.target)
        elif each.kind == "strengths":
            leading = question.strength_at is not None or not answer.lives
            yield AskedStrength(
                f"the {each.phrase}", p=each.p, leading=leading, age=each.given["life"], others=others
            )
        elif each.kind in ("mode_lives", "lives_without_mode") and isinstance(model, HasModes):
            mode = "without " * (each.kind == "lives_without_mode") + each.given["mode"]
            name += f" {mode}" if each.kind == "lives_without_mode" else f" of {mode} alone"
            yield Asked(name, answer.life_at(answer.at | {model.mode_column: mode}), each.p, leading=False)
