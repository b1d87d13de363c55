"""A simulated destructive test, made without the package's own formulas."""

import numpy as np
import pandas as pd

import bayesrel as br

HEAT, AT, ENERGY = {"celsius": "arrhenius"}, {"celsius": 30}, "celsius_activation_energy"
CELLS = [(0, 50)] * 2 + [(weeks, celsius) for celsius in (50, 60, 70) for weeks in (2, 6, 12, 16)]


def inverse_kt(celsius):
    return 1 / (8.617333262e-5 * (np.asarray(celsius) + 273.15))


def bonds(seed=1, each=4, power=0.5, rate=0.1, sigma=0.12, hottest=1.0, among=0.0):
    """Return strengths that fall from 90, at ``rate`` at 50 °C and with 0.6 eV."""
    rng = np.random.default_rng(seed)
    weeks, celsius = np.transpose(CELLS * each).astype(float)
    rates = rate * np.exp(0.6 * (inverse_kt(50) - inverse_kt(celsius))) * np.where(celsius == 70, hottest, 1)
    errors, own = rng.normal(size=(2, len(weeks)))
    newtons = 90 * np.exp(sigma * errors - rates * np.exp(among * own) * weeks**power)
    return pd.DataFrame({"weeks": weeks, "celsius": celsius, "newtons": newtons})


def read(table):
    return br.read_destructive(table, time="weeks", response="newtons")


def model(threshold=40, power=0.5, dist="lognormal", stress=HEAT):
    return br.models.DestructiveDegradation(threshold, stress, power, dist)


def codes(result):
    return {each.code for each in result.findings if each.severity == "warning"}
