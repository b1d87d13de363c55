"""Units travel with a table, a fit, a saved fit, a prior, a spectrum and a fleet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes, ends, estimates, lives

import bayesrel as br
from bayesrel.inference.problem import Problem

pytestmark = pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
CASES, SAVED = Path(__file__).parents[1] / "cases", Path(__file__).parents[1] / "fixtures" / "format-1"
THERMAL = ["--dist", "lognormal", "--method", "mle", "--no-checks", "--stress"]
LOADED = br.models.AcceleratedLife("weibull", stress="load")


def case(name):
    return br.read_life(CASES / f"{name}.csv")


def thermal(name, law="arrhenius", **options):
    return br.models.AcceleratedLife("lognormal", {"temperature": law}, **options).fit_mle(case(name))


def b10(life):
    return life.quantile(0.1).estimate


def earlier(load="load (kN)", time="time (h)", per_load=1.0, per_time=1.0):
    table = pd.read_csv(CASES / "earlier_in_minutes.csv")
    return lives(**{load: table["load"] * per_load, time: table["time (min)"] / 60 * per_time})


@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("kelvin", "328.15"),
        ("fahrenheit", "131"),
        ("celsius", "55"),
        ("kelvin", "55C"),
        ("celsius", "131 °F"),
    ],
)
def test_each_scale_of_temperature_gives_the_same_life(cli, shown, name, at):
    cli.raw("fit", CASES / f"{name}.csv", *THERMAL, "temperature:arrhenius", "--at", f"temperature={at}")
    (answer,) = shown.analysis.answers
    assert b10(answer.lives["classical"]) == pytest.approx(358_690, rel=1e-4)
    assert estimates(shown.analysis.fits.first)["temperature_activation_energy"] == pytest.approx(
        0.7463, 1e-4
    )
    assert ("temperature-scale" in codes(shown.analysis)) == (name != "celsius")


def test_a_header_and_a_relation_that_disagree_are_refused(cli):
    error = cli.error("fit", CASES / "celsius.csv", *THERMAL, "temperature:arrhenius-kelvin")
    assert "'temperature (°C)' says °C, and the relation arrhenius-kelvin says K" in error
    with pytest.raises(br.InputError, match="is in kN"):
        br.models.AcceleratedLife(stress={"load": "eyring"}).fit_mle(earlier())


@pytest.mark.parametrize("name", ["kelvin", "fahrenheit"])
def test_eyring_is_least_squares_in_kelvin_and_survives_saving(name, tmp_path):
    kelvin, hours = pd.read_csv(CASES / "kelvin.csv").to_numpy().T
    line = stats.linregress(1 / (8.617333262e-5 * kelvin), np.log(hours * kelvin))
    thermal(name, "eyring").save(tmp_path / "fit.nc")
    fit = br.load(tmp_path / "fit.nc")
    assert estimates(fit)["intercept"] == pytest.approx(line.intercept, 1e-6)
    median = np.exp(line.intercept + line.slope / (8.617333262e-5 * 328.15)) / 328.15
    assert fit.life({"temperature": "55 C"}).quantile(0.5).estimate == pytest.approx(median, 1e-5)
    assert not fit.warnings


def test_a_value_with_a_unit_serves_wherever_a_condition_does():
    fit, plain = thermal("kelvin", scatter_with="temperature"), thermal("celsius", scatter_with="temperature")
    at, same = {"temperature": "55C"}, {"temperature": 55}
    assert ends(fit.life(at).quantile(0.1)) == pytest.approx(ends(plain.life(same).quantile(0.1)), 1e-5)
    assert codes(fit.check(at)) == codes(plain.check(same))
    assert list(br.compare_models([fit], at=at).at.values()) == [328.15]
    assert br.plots.life_stress(fit, at=at).get_xscale() == "function"
    with pytest.raises(br.InputError, match=r"'55 kN' is in kN.*is in K"):
        fit.life({"temperature": "55 kN"})
    with pytest.raises(br.InputError, match="names no unit"):
        LOADED.fit_mle(case("earlier_in_minutes")).life({"load": "5 kN"})


def test_a_bare_temperature_that_looks_like_kelvin_is_doubted():
    table = pd.read_csv(CASES / "kelvin.csv").set_axis(["temperature", "hours"], axis=1)
    model, data = br.models.AcceleratedLife, br.read_life(table)
    assert "temperature-scale-assumed" in codes(model(stress={"temperature": "arrhenius"}).fit_mle(data))
    assert not model(stress={"temperature": "arrhenius-kelvin"}).fit_mle(data).warnings


@pytest.mark.usefixtures("first_draws_only")
def test_an_earlier_test_in_minutes_is_borrowed_in_hours(cli, shown, tmp_path):
    borrowed = ["--borrow", CASES / "earlier_in_minutes.csv", "--method", "bayes", "--no-checks"]
    asked = ["--stress", "load", "--at", "load=50", "--time", "time (h)", "--save", tmp_path / "fit.nc"]
    text = cli.text("fit", CASES / "survivors_in_hours.csv", *asked, *borrowed)
    assert "'time (min)' is converted from minutes to hours, by dividing by 60" in text
    assert b10(shown.analysis.answers[0].lives["bayes"]) == pytest.approx(21_800, rel=0.03)
    loaded = br.load(tmp_path / "fit.nc")
    assert "units-converted" in codes(loaded) and "saved-without-units" not in codes(loaded)
    assert loaded.problem.pooled.lower.max() == pytest.approx(2_962_649 / 60)


def test_an_earlier_fit_brings_its_stresses_and_priors_in_the_new_units():
    old = earlier("load (N)", "time (min)", 1000, 60)
    priors = {"B10@load=50000": "between(6e5, 6e6)", "shape": "between(2, 5)"}
    fit = type("Earlier", (), {"problem": Problem(LOADED, old, priors), "findings": ()})
    problem = Problem(LOADED, earlier(), borrow=br.priors.borrow(fit))
    by_hand = {"B10@load=50": "between(1e4, 1e5)", "shape": "between(2, 5)"}
    right = Problem(LOADED, earlier(), by_hand, borrow=br.priors.borrow(earlier()))
    u = np.random.default_rng(1).normal(size=(5, 3)) / 10
    assert problem.log_posterior(u) == pytest.approx(right.log_posterior(u), 1e-8)


def test_what_cannot_be_converted_in_an_earlier_fit_is_refused():
    fit = LOADED.fit_mle(earlier(time="time (min)", per_time=60), fixed={"intercept": 35})
    with pytest.raises(br.InputError, match="sets intercept in its own units"):
        Problem(LOADED, earlier(), borrow=br.priors.borrow(fit))
    assert Problem(LOADED, earlier(), fixed={"intercept": 31}, borrow=br.priors.borrow(fit)).fixed
    days = earlier(time="days", per_time=1 / 8)
    with pytest.raises(br.InputError, match=r"earlier test.*days.*hours.*use_rate"):
        Problem(LOADED, earlier(), borrow=br.priors.borrow(days))
    pooled = Problem(LOADED, earlier(), borrow=br.priors.borrow(days, use_rate="8 h/day")).pooled
    assert pooled.lower[24:] == pytest.approx(pooled.lower[:24])


def test_a_prior_may_state_its_unit():
    linear = br.models.AcceleratedLife("weibull", {"load": "linear"})
    stated = {"load_slope": "normal(-1e-4, 2e-5) per N", "B10@load=5e4N": "between(6e5, 6e6) min"}
    plain = {"load_slope": "normal(-0.1, 0.02)", "B10@load=50": "between(1e4, 1e5)"}
    problem, right = (Problem(linear, earlier(), priors) for priors in (stated, plain))
    u = np.random.default_rng(1).normal(size=(5, 3)) / 10
    assert problem.log_posterior(u) == pytest.approx(right.log_posterior(u), 1e-8)
    assert Problem(linear, earlier(), problem.priors).priors == problem.priors
    with pytest.raises(br.InputError, match=r"is in %.*is in kN"):
        Problem(linear, earlier(), {"load_slope": "library:rope-load-slope"})
    with pytest.raises(br.InputError, match="shape cannot be in 'h'"):
        Problem(linear, earlier(), {"shape": "between(1, 2) h"})


def test_fits_saved_with_their_units_unread_keep_their_answers_and_say_that_they_are_wrong(tmp_path):
    for name, at, answer in (("kelvin", {"temperature": 328.15}, 202_100), ("minutes", {"load": 50}, 1.28e6)):
        br.load(SAVED / f"fault-{name}.nc").save(tmp_path / "again.nc")
        fit = br.load(tmp_path / "again.nc")
        assert b10(fit.life(at)) == pytest.approx(answer, 0.05)
        assert [each.code for each in fit.life(at).findings].count("saved-without-units") == 1
        with pytest.raises(br.InputError, match="units unread"):
            br.priors.borrow(fit)


def test_steps_in_service_are_converted():
    fit = LOADED.fit_mle(earlier())
    right = fit.life_under_steps({"start": [0, 2000], "end": [2000, 3000], "load": [50, 70]})
    steps = {"start (years)": [0, 1], "end (years)": [1, 1.5], "load (N)": [5e4, 7e4]}
    found = fit.life_under_steps(steps, use_rate="2000 h/year")
    assert b10(found) == pytest.approx(b10(right)) and "units-converted" in codes(found)
    with pytest.raises(br.InputError, match=r"years.*hours.*use_rate"):
        fit.life_under_steps(steps)


def test_the_steps_of_a_test_are_converted_to_its_lives():
    steps = {"start (min)": [0, 600], "end (min)": [600, 6000], "temp (°F)": [212, 302]}
    data = lives({"steps": steps}, hours=[8, 12, 15], **{"temp (K)": [373.15, 423.15, 423.15]})
    assert data.steps.end.tolist() == [10, 100]
    assert data.steps.stresses["temp (K)"].tolist() == [373.15, 423.15]
    model = br.models.AcceleratedLife(stress={"temp": "arrhenius"})
    assert Problem(model, data).model.design.stress == {"temp": "arrhenius-kelvin"}


def test_a_spectrum_is_converted(tmp_path):
    fit, spectrum = LOADED.fit_mle(earlier()), br.engineering.Spectrum
    each = fit.life({"load": [50, 70]}).quantile(0.1).estimate
    (tmp_path / "duty.csv").write_text("load (N),time (min)\n50000,90\n70000,30\n")
    fit.save(tmp_path / "fit.nc")
    duty = {"file": tmp_path / "duty.csv", "load": "load", "cycles": "time", "distance": 100}
    for unit, per_hour in (("cycles", 1), ("distance", 50)):
        study = {"data": {"file": tmp_path / "fit.nc"}, "question": {"spectrum": duty | {"unit": unit}}}
        (answer,) = br.study.run(br.study.Study.from_dict(study | {"checks": False})).answers
        assert b10(answer.lives["classical"]) == pytest.approx(per_hour / (0.75 / each[0] + 0.25 / each[1]))
    with pytest.raises(br.InputError, match=r"is in MPa.*is in kN"):
        fit.life_under(spectrum([50], [1], load_unit="MPa"))
    with pytest.raises(br.InputError, match="is in cycles, and the lives are in hours"):
        fit.life_under(spectrum([50], [1], cycles_unit="cycles"))


def test_inspections_are_converted(cli, shown, table):
    test = pd.read_csv(CASES / "wear.csv").set_axis(["unit", "time (h)", "wear (mm)"], axis=1)
    asked = ["decide", table(test.to_csv(index=False)), "--model", "degradation-path", "--threshold", 10]
    asked += ["--method", "mle", "--no-checks", "--max-risk", 0.01, "--horizon", 1000, "--inspections"]
    own = table("unit,time (h),wear (mm)\nx,0,0\nx,100,0.9\nx,200,2.1\n", "own.csv")
    other = table("unit,time (days),wear (µm)\nx,0,0\nx,10,900\nx,20,2100\n", "other.csv")
    assert "days, and the lives are in hours" in cli.error(*asked, other)
    right, found = cli.json(*asked, own), cli.json(*asked, other, "--use-rate", "10 h/day")
    for name, decision in right["decisions"].items():
        numbers = {key: value for key, value in decision.items() if isinstance(value, float)}
        assert numbers and {key: found["decisions"][name][key] for key in numbers} == pytest.approx(numbers)


@pytest.mark.parametrize(
    ("header", "unit"),
    [("failure_time", None), ("quadratic_6d", None), ("time_to_failure_hrs", "hours"), ("flexes", "flexes")],
)
def test_only_a_unit_is_printed_as_one(cli, table, header, unit):
    path = table((CASES / "header_as_unit.csv").read_text().replace("failure_time", header))
    text = cli.text("fit", path, "--method", "mle", "--no-checks")
    assert f"129 {header}" not in text or unit == header
    assert (f"129 {unit}" if unit else "129") in text


def test_a_stated_unit_is_saved_and_may_not_contradict_the_header(cli, tmp_path):
    quick = ["--method", "mle", "--no-checks", "--time-unit"]
    cli.raw("fit", CASES / "header_as_unit.csv", *quick, "days", "--save", tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").life().unit == "days"
    assert "says hours, and --time-unit says days" in cli.error("fit", CASES / "ten.csv", *quick, "days")


def test_ages_in_several_units_within_one_table_are_converted():
    columns = {"lower (h)": [2, 3], "upper (min)": [150, None], "entry (s)": [3600, 0]}
    data = lives({"time": "lower", "time_upper": "upper"}, **columns)
    assert (data.upper.tolist(), data.entry.tolist()) == ([2.5, np.inf], [1, 0])
    with pytest.raises(br.InputError, match="Calendar time is not operating time"):
        lives(**{"hours": [200, 300], "entry age (days)": [1, 2]})


def test_steps_are_converted_to_a_stated_unit(cli, shown, table):
    steps = table("start (min),load\n0,1\n12000,2\n", "steps.csv")
    path = table("time\n120\n190\n210\n220\n240\n")
    quick = ["--method", "mle", "--no-checks", "--stress", "load", "--fix", "load_exponent=2"]
    cli.raw("fit", path, *quick, "--steps", steps, "--time-unit", "h")
    assert shown.analysis.data.steps.start.tolist() == [0, 200]


def test_a_rate_of_use_that_nothing_needs_is_not_passed_over(cli, table):
    asked = ["decide", CASES / "ten.csv", "--method", "mle", "--no-checks", "--horizon", 200, "--use-rate"]
    for header, unused in (("age", True), ("age (years)", False)):
        found = cli.json(*asked, "4000 h/year", "--fleet", table(f"{header}\n0.1\n0.2\n"))["findings"]
        assert ("use-rate-not-used" in {each["code"] for each in found}) == unused


def test_a_priors_unit_is_applied_once_when_its_fit_is_borrowed():
    problem = Problem(LOADED, earlier(), {"B10@load=50": "between(300, 400) h"})
    fit = type("Earlier", (), {"problem": problem, "findings": ()})
    (prior,) = Problem(
        LOADED, earlier(time="minutes", per_time=60), borrow=br.priors.borrow(fit)
    ).priors.values()
    assert prior.numbers[1::2] == pytest.approx((18_000, 24_000))


@pytest.mark.parametrize(("counted", "size"), [("kilocycles", 1000), ("reversals", 0.5), ("share (%)", 1)])
def test_a_spectrum_counts_in_its_own_multiple(counted, size):
    fit = LOADED.fit_mle(earlier(time="Mcycles"))
    spectrum = br.engineering.Spectrum([50], [5], distance=10, cycles_unit=counted)
    cycles = 1e6 * b10(fit.life({"load": 50}))
    assert b10(fit.life_under(spectrum)) == pytest.approx(cycles)
    assert b10(fit.life_under(spectrum, unit="distance")) == pytest.approx(cycles / (5 * size) * 10)


def test_a_stated_unit_holds_for_a_fleet_under_the_same_header(cli, table):
    test = table((CASES / "ten.csv").read_text().replace("hours", "cycles"))
    asked = ["decide", test, "--method", "mle", "--no-checks", "--horizon", 200]
    asked += ["--fleet", table("cycles\n700\n900\n", "fleet.csv")]
    plain, stated = (
        cli.json(*asked, *more)["decisions"]["fleet"] for more in ([], ["--time-unit", "kilocycles"])
    )
    assert stated["risks"] == plain["risks"]


def test_a_stated_unit_may_not_differ_from_that_of_the_entry_ages(cli, table):
    path = table("time,entry (kilocycles)\n9000,2\n7000,1\n")
    assert "is in kilocycles, and --time-unit says cycles" in cli.error("fit", path, "--time-unit", "cycles")


def test_a_kelvin_that_would_suit_celsius_is_doubted():
    fit = thermal("kelvin")
    assert "temperature-scale-assumed" in codes(fit.life({"temperature": 55}))
    assert "temperature-scale-assumed" not in codes(fit.life({"temperature": 300}))
