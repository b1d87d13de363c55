"""Whether the sampler explored the posterior."""

from __future__ import annotations

from dataclasses import asdict

from bayesrel.checks.context import CheckContext
from bayesrel.checks.outcome import CheckOutcome


def check_sampler(context: CheckContext) -> CheckOutcome:
    """Judge R-hat, the effective sample sizes and the divergences."""
    health = context.posterior().diagnostics
    if health.ok:
        return CheckOutcome(f"The chains agree ({health}).", numbers=asdict(health))
    return CheckOutcome(
        f"The draws cannot be trusted: {' and '.join(health.faults)}.",
        "Fix what the data leaves open or give it a prior, use a simpler model, or ask for more draws.",
        asdict(health),
    )
