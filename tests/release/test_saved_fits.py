"""Fits saved in each format load, and give the answers that they gave."""

import json
from fnmatch import fnmatch

import arviz
import pytest
from release.interface import SAVED, SNAPSHOT
from release.saved_answers import questions

import bayesrel as br
from bayesrel.loading.format_1 import OUTDATED
from bayesrel.options import as_flag, worded_for

ANSWERS = {
    folder.name: json.loads((folder / "answers.json").read_text("utf-8"))
    for folder in sorted(SAVED.parent.glob("format-*/"))
}
RELEASED = ANSWERS["format-1"]
# Answers that were wrong in the release: (pattern of the fit's name, key of the answer) -> the fault.
# Each needs a test of its right value elsewhere.
CORRECTED: dict[tuple[str, str], str] = {
    ("weibayes-no-failure-bayes", "warnings"): "nothing said that its prior put the lower bound far too high",
    ("degradation-*", "remaining_life"): "the unit's readings were no evidence about the population",
}
# A profile bound is the end of a search, so it has fewer digits.
TOLERANCE = {"profile": 1e-3}


def flat(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: leaf for name, item in items for key, leaf in flat(item, f"{path}/{name}").items()}
    return {path: value}


@pytest.mark.parametrize(
    ("folder", "name"), [(folder, name) for folder in ANSWERS for name in ANSWERS[folder]]
)
def test_a_saved_fit_gives_the_answers_that_it_gave(folder, name):
    fit, released = br.load(SAVED.parent / folder / f"{name}.nc"), ANSWERS[folder][name]
    assert type(fit.model).__name__ == released["class"]
    ask = questions(fit, released["asked"])
    for key, answer in released["answers"].items():
        if any(fnmatch(name, pattern) and key == wrong for pattern, wrong in CORRECTED):
            continue
        before, after = flat(answer, key), flat(ask[key](), key)
        if key in ("parameters", "priors"):  # these may gain a row or a column
            after = {path: value for path, value in after.items() if path in before}
        rel = TOLERANCE.get(key, 1e-6)
        assert after == {
            path: pytest.approx(value, rel, nan_ok=True) if isinstance(value, float) else value
            for path, value in before.items()
        }


def test_saved_findings_keep_their_codes_facts_and_options():
    found = {each.code: each for each in br.load(SAVED.parent / "format-2" / "findings-bayes.nc").findings}
    assert found["rests-on-prior"].facts == {"parameters": ["load_exponent"]}
    with worded_for(as_flag):
        assert any("--failed 0 reverses" in each.text for each in found.values())


def test_every_released_model_is_saved_by_both_kinds_of_fit():
    names = json.loads(SNAPSHOT.read_text())["names"]
    classes = [name.split(".")[-1] for name in names if name.startswith("bayesrel.models.")]
    saved = {(each["class"], name.endswith("bayes")) for name, each in RELEASED.items()}
    assert saved == {(kind, bayes) for kind in classes for bayes in (True, False)}


def test_a_posterior_that_counted_idle_units_keeps_its_draws_and_says_to_fit_again(tmp_path):
    fit = br.load(SAVED / "fault-idle-units.nc")
    assert fit.life().quantile(0.1).lower == pytest.approx(493.6, abs=0.05)  # as the release printed it
    assert OUTDATED in fit.life().quantile(0.1).findings
    fit.save(tmp_path / "again.nc")
    again = br.load(tmp_path / "again.nc")
    assert again.warnings == fit.warnings
    assert again.priors.equals(fit.priors)
    released = arviz.from_netcdf(SAVED / "fault-idle-units.nc")["log_prior"]
    for name, density in again.to_idata()["log_prior"].items():
        assert density.to_numpy() == pytest.approx(released[name].to_numpy())


@pytest.mark.parametrize(
    ("name", "loglik", "strength"), [("random", -176.650, 151.0), ("fixed", -312.089, 139.1)]
)
def test_an_estimate_on_a_lower_peak_opens_on_the_highest(name, loglik, strength, tmp_path):
    fit = br.load(SAVED / f"fault-{name}-limit.nc")
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    assert fit.strength(1e7, 0.1).estimate == pytest.approx(strength, abs=0.3)
    assert any("saved on a lower peak" in text for text in fit.warnings)
    assert not any("fatigue_limit is zero" in text for text in fit.warnings)
    fit.save(tmp_path / "again.nc")
    assert br.load(tmp_path / "again.nc").warnings == fit.warnings
