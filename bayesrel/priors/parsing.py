"""Read a prior, and the name of a life quantile, from text."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesrel.errors import InputError
from bayesrel.priors.prior import Prior, between, flat, lognormal, normal, quantiles

FORMS = (
    "between(LOW, HIGH), between(LOW, HIGH, mass=0.9), normal(MEAN, SD), lognormal(MEDIAN, SIGMA), "
    "quantiles(0.5: VALUE, 0.9: VALUE), flat or library:NAME"
)


def parse_distribution(text: str) -> Prior:
    """Read a distribution from its text. It is parsed, never run."""
    text = text.strip()
    if text in ("flat", "flat()"):
        return flat()
    if with_unit := re.fullmatch(r"([^()]*\([^()]*\))\s*([^\W_][^()]*|[%°][^()]*)", text):
        prior = parse_distribution(with_unit[1])
        return replace(prior, text=f"{prior} {with_unit[2]}", unit=with_unit[2])
    call = re.fullmatch(r"(between|normal|lognormal|quantiles)\s*\((.*)\)", text)
    try:
        if call:
            family, parts = call[1], call[2].split(",")
            if family == "quantiles":
                points = {float(p): float(value) for p, value in (part.split(":") for part in parts)}
                if len(points) == len(parts):
                    return quantiles(points)
            elif family == "between" and len(parts) == 3:
                # A bare third number is more likely a thousands comma than a mass.
                name, mass = parts[2].split("=")
                if name.strip() == "mass":
                    return between(float(parts[0]), float(parts[1]), float(mass))
            else:
                first, second = map(float, parts)
                return {"between": between, "normal": normal, "lognormal": lognormal}[family](first, second)  # type: ignore[operator]
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError(f"Cannot read the prior {text!r}. Write {FORMS}, with plain numbers such as 2.5 or 1e7.")


def life_quantile(p: float, at: Mapping[str, Any] | None = None) -> str:
    """Name a life quantile, as a key of ``priors``.

    Parameters
    ----------
    p : float
        The fraction failed.
    at : mapping, optional
        The condition.

    Returns
    -------
    str
        Such as ``"B10@torque=1066"``, which may also be typed.
    """
    values = {name: v if isinstance(v, str) else f"{v:.15g}" for name, v in (at or {}).items()}
    return f"B{100 * p:.12g}" + "".join(f"@{name}={value}" for name, value in values.items())


def read_life_quantile(name: str) -> tuple[float, dict[str, str]] | None:
    """Undo :func:`life_quantile`; None if the name is not of that form."""
    match = re.fullmatch(r"[Bb](\d+(?:\.\d+)?(?:e-\d+)?)((?:@[^@]+=[^@=]+)*)", name.strip())
    if not match:
        return None
    if not 0 < float(match[1]) < 100:
        raise InputError(f"In {name!r} the percentage failed must lie between 0 and 100, as in B10.")
    pairs = (part.rpartition("=") for part in match[2].split("@")[1:])
    return float(match[1]) / 100, {column.strip(): value for column, _, value in pairs}
