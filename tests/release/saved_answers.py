"""The answers that are kept from each saved fit of a release, one key for each kind of answer."""

import bayesrel as br

P = (0.01, 0.1, 0.5)


def _ends(found):
    return [float(found.estimate), float(found.lower), float(found.upper)]


def questions(fit, asked):
    """Return a function for each answer. ``asked`` holds the condition, and what else the model allows."""
    at, bayes = asked["at"], isinstance(fit, br.BayesFit)
    # A bootstrap starts from new simulated tests, so it is no part of the file: only its centre is kept.
    kept = 1 if not bayes and fit.estimator == "percentile" else 3
    method = None if bayes or kept == 1 else "wald"

    def quantiles(condition):
        return {str(p): _ends(fit.life(condition).quantile(p, method=method))[:kept] for p in P}

    def remaining():
        ages = asked["ages"]
        readings = br.DegradationData.from_arrays(["in service"] * len(ages), ages, asked["readings"])
        return _ends(fit.remaining_life(readings, at).quantile(0.1, method=method))

    found = {
        "data": lambda: {"n": fit.data.n, "total_time": float(fit.data.time.sum())},
        "fixed": lambda: fit.fixed,
        "warnings": lambda: list(fit.warnings),
        "parameters": lambda: {
            name: _ends(fit.parameter(name, method=method))[:kept] for name in fit.parameter_names
        },
        "quantiles": lambda: quantiles(at),
    }
    if bayes:
        found["predictive_quantile"] = lambda: fit.life(at).predictive_quantile(0.1)
        found["priors"] = lambda: fit.priors.to_dict("index")
        found["diagnostics"] = lambda: {
            k: getattr(fit.diagnostics, k) for k in ("r_hat", "divergences", "ok")
        }
        found["borrowed"] = lambda: fit.borrowed
    else:
        found["loglik"] = lambda: float(fit.loglik)
    if not bayes and fit.estimator in ("mle", "spacings"):
        found["profile"] = lambda: _ends(fit.life(at).quantile(0.1, method="profile"))
    if getattr(fit.data, "stopping", None):
        found["stopping"] = lambda: fit.data.stopping
    if "strength_at" in asked:
        others = {name: value for name, value in at.items() if name != asked["stress"]}
        found["strength"] = lambda: _ends(fit.strength(asked["strength_at"], 0.1, others, method=method))[
            :kept
        ]
    if "batch" in asked:
        found["batch_quantiles"] = lambda: quantiles(at | asked["batch"])
    if "ages" in asked:
        found["remaining_life"] = remaining
    return found
