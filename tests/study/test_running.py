import math

import pytest
from pytest import approx

from bayesrel import InputError
from bayesrel.study import Study, read_study, run


@pytest.fixture
def shaft(examples, tmp_path):
    def analysis(**more):
        data = {"file": examples / "drive-shaft" / "drive_shaft.csv"}
        plain = {"method": "mle", "checks": False, "data": data, "model": {"stress": "torque"}}
        return run(Study.from_dict(plain | more, tmp_path))

    return analysis


def b10(analysis, question=0):
    return analysis.answers[question].quantiles[0].estimates["wald"].estimate


def test_running_prints_and_raises_nothing(shaft, examples, capsys, recwarn):
    route = {"file": examples / "drive-shaft" / "road_spectrum.csv", "kind": "route", "vehicle": "example"}
    found = shaft(question={"spectrum": route})
    assert any(text.startswith("In the spectrum, road_spectrum.csv: Rows") for text in found.warnings)
    assert tuple(capsys.readouterr()) == ("", "") and not recwarn.list


def test_the_route_gives_the_life_at_its_equivalent_torque(shaft, examples):
    route = {"file": examples / "drive-shaft" / "road_spectrum.csv", "kind": "route", "vehicle": "example"}
    questions = [{"spectrum": route | {"load": "torque", "unit": "distance"}}, {"at": {"torque": 1068.8}}]
    found = shaft(question=questions, fixed={"torque_exponent": 4.5})
    assert b10(found) == approx(b10(found, 1) * 18_000 / 20_348_034, rel=3e-4)
    (table,) = (table for table in found.tables if table.part == "spectrum")
    assert sum(row[-1] for row in table.rows) == approx(100, abs=0.2)
    assert "equivalent torque is 1,069" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "spectrum", "cycles_an_hour"),
    [
        ("load,n\n1066,50\n0,10\n", {"cycles": "n"}, 25),
        ("load\n-1066\n1066\n-1066\n1066\n", {"kind": "history", "measure": "amplitude"}, 1),
    ],
)
def test_one_level_gives_the_constant_load_life(shaft, tmp_path, text, spectrum, cycles_an_hour):
    (tmp_path / "duty.csv").write_text(text)
    found = shaft(
        question={"spectrum": spectrum | {"file": "duty.csv", "load": "load", "hours": 2, "unit": "hours"}}
    )
    assert b10(found) * cycles_an_hour == approx(4.28506e7, rel=1e-5)


def test_a_fleet_under_a_spectrum_is_aged_in_its_unit(shaft, tmp_path):
    (tmp_path / "duty.csv").write_text("load,n\n1066,1000\n")
    (tmp_path / "fleet.csv").write_text("unit,km\nnew,0\n")
    duty = {"file": "duty.csv", "load": "load", "cycles": "n", "distance": 1, "unit": "distance"}
    found = shaft(question={"spectrum": duty}, decision={"fleet": "fleet.csv", "horizon": 42_850.6})
    assert found.decisions["fleet"].risks[0] == approx(0.1, rel=1e-3)


def test_several_conditions_follow_the_power_law(shaft):
    found = shaft(question=[{"at": {"torque": 1000}}, {"at": {"Torque": 2000}}])
    assert math.log2(b10(found) / b10(found, 1)) == approx(4.49871, rel=1e-5)
    assert [each["at"] for each in found.to_json()["mle"]["quantiles"]] == [
        {"torque": 1000},
        {"torque": 2000},
    ]


def test_other_models_take_the_stress_and_not_the_distribution(shaft):
    found = shaft(
        model={"stress": "torque", "dist": "weibull"},
        compare=[{"name": "basquin"}],
        question={"at": {"torque": 1066}},
    )
    assert {label: fit.model.dist for label, fit in found.comparison.fits.items()} == {
        "alt": "weibull",
        "basquin": "lognormal",
    }


def test_a_table_keeps_its_numbers_in_full_for_a_spreadsheet(shaft):
    frame = shaft(question={"at": {"torque": 1066}}).tables[1].to_frame().set_index("parameter")
    assert list(frame.loc["torque_exponent"]) == approx([4.49871, 4.3438, 4.6536], abs=5e-5)


def test_a_study_files_messages_name_keys_and_not_flags(examples, tmp_path):
    data = (examples / "drive-shaft" / "drive_shaft.csv").as_posix()
    (tmp_path / "s.toml").write_text(f'method = "mle"\n[data]\nfile = "{data}"\n[question]\nat.torque = 1\n')
    with pytest.raises(InputError, match=r"Add \[model\] stress, or drop \[question\] at"):
        run(read_study(tmp_path / "s.toml"))


def test_a_factorial_predicts_by_least_squares_alone(examples):
    at = {"core_radius": 2.22, "helical_radius": 1.615, "lay_angle": 16}
    experiment = {"file": "strand_1x7.csv", "response": "stiffness", "at": at}
    found = run(Study.from_dict({"method": "mle", "factorial": experiment}, examples / "strand-stiffness"))
    assert found.to_json()["factorial"]["least_squares"]["prediction"]["estimate"] == approx(160.6375)


def test_an_empty_study_is_refused():
    with pytest.raises(InputError, match="no data"):
        run(Study())
