import datetime as dt
import math
from pathlib import Path

import pytest
from pytest import approx

import bayesrel as br

CASES = Path(__file__).parents[1] / "cases"
QUICK = ("--method", "mle", "--no-checks")
PUMPS = (CASES / "dates.csv", "--as-of", "2024-01-01", *QUICK)
TEN = (CASES / "ten.csv", "--dist", "lognormal", "--fleet", CASES / "fleet_years.csv", "--horizon", 200)


def b10(scale=1195.62):
    return scale * (-math.log(0.9)) ** (1 / 2.38037)


@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("weeks", 7), ("years", 365.25)])
def test_dates_in_any_unit_of_the_calendar(cli, unit, days):
    found = cli.json("decide", *PUMPS, "--time-unit", unit, "--horizon", "14 days", "--max-risk", 0.1)
    assert found["decisions"]["safe_life"]["age"] == approx(b10() / days, rel=1e-4)
    assert found["decisions"]["fleet"]["ages"] == approx([975 / days, 1503 / days])
    assert found["decisions"]["fleet"]["until"] == "2024-01-15"
    starts = dt.date(2019, 11, 20), dt.date(2021, 5, 1)
    assert found["due_dates"]["safe_life"]["dates"] == [str(day + dt.timedelta(b10() // 1)) for day in starts]


def test_dates_are_not_operating_hours_and_need_an_as_of_date(cli):
    assert "calendar time" in cli.error("fit", *PUMPS, "--time-unit", "hours")
    assert "--as-of" in cli.error("fit", PUMPS[0])


def test_a_saved_fit_keeps_its_date_its_unit_and_its_units_in_service(cli, table, tmp_path):
    saved = tmp_path / "pumps.nc"
    first = cli.json("decide", *PUMPS, "--horizon", 100, "--save", saved)["decisions"]["fleet"]
    again = cli.json("decide", saved, "--horizon", 100, "--no-checks")["decisions"]["fleet"]
    assert br.load(saved).data.as_of == "2024-01-01"
    assert all(again[key] == first[key] for key in ("names", "risks", "until"))
    assert "in days" in cli.error("fit", saved, "--time-unit", "years")
    assert "on no other day" in cli.error("decide", saved, "--horizon", 100, "--as-of", "2025-01-01")
    later = "decide", saved, "--no-checks", "--horizon", 100, "--fleet", table("installed\n2024-12-01\n")
    assert "--fleet-as-of" in cli.error(*later)
    assert cli.json(*later, "--as-of", "2025-01-01")["decisions"]["fleet"]["ages"] == [31]


def test_groups_and_an_earlier_table_with_its_own_date(cli, table):
    text = (CASES / "dates.csv").read_text().splitlines()
    both = table(
        "\n".join([f"site,{text[0]}", *(f"{site},{site}{row}" for site in "AB" for row in text[1:])])
    )
    groups = cli.json("fit", both, *PUMPS[1:], "--by", "site", "--workers", 1)["groups"]
    assert [each["mle"]["parameters"]["shape"]["estimate"] for each in groups] == approx(
        [2.38037] * 2, rel=1e-4
    )
    assert "--borrow-as-of" in cli.error("fit", *PUMPS, "--borrow", both)
    cli.raw("fit", *PUMPS, "--borrow", both, "--borrow-as-of", "2023-06-01")


def test_a_triangle_forecasts_its_returns(cli):
    text = cli.text("decide", CASES / "warranty_triangle.csv", "--horizon", 1, *QUICK)
    assert "Expect 28.6 returns" in text and "11.8 from 2024-06, 11 from 2024-07, 5.79 from 2024-08" in text
    assert "--horizon needs" in cli.error("decide", CASES / "ten.csv", "--horizon", 1)


def test_a_fleet_aged_in_years_needs_a_rate_of_use(cli):
    refusal = cli.error("decide", *TEN, *QUICK)
    assert all(word in refusal for word in ("years", "hours", "--use-rate"))
    assert (
        cli.json("decide", *TEN, "--use-rate", "8760 h/year", "--no-checks")["decisions"]["fleet"]["spares"]
        == 15
    )


def test_one_units_age_and_horizon_may_carry_units(cli):
    asked = "--age", "2 years", "--horizon", "2024-01-31", "--max-risk", 0.01
    found = cli.json("decide", *PUMPS, *asked)
    assert [found["decisions"]["unit_in_service"][key] for key in ("age", "interval")] == [730.5, 30]
    due = dt.date(2024, 1, 1) + dt.timedelta(found["decisions"]["next_inspection"]["interval"] // 1)
    assert f"due by {due}" in " ".join(found["notes"])
    assert "--use-rate" in cli.error("decide", *PUMPS, "--age", "2000 h", "--horizon", 1)


def test_a_korean_fleet_and_the_flags_that_reach_it(cli, table):
    fleet = table("설비,설치일\n가,01/12/2023\n나,02/12/2023\n", "fleet.csv", "cp949")
    flags = "decide", *PUMPS, "--fleet", fleet, "--horizon", 30
    assert "--fleet-date-order day-first" in cli.error(*flags)
    assert "--fleet-encoding" in cli.error(*flags, "--fleet-encoding", "utf-8")
    assert "--fleet-age" in cli.error("decide", *PUMPS, "--fleet", table("a,b\n1,2\n"), "--horizon", 30)
    found = cli.json(*flags, "--fleet-date-order", "day-first")["decisions"]["fleet"]
    assert (found["names"], found["ages"]) == (["가", "나"], [31, 30])


def test_each_unit_is_due_by_its_own_condition(cli, shaft, table):
    fleet = table("serial,installed,torque\nmild,2023-01-01,900\nharsh,2023-01-01,1400\n", "fleet.csv")
    asked = "--max-risk", 0.1, "--use-rate", "1e4 cycles/day", *QUICK
    due = cli.json("decide", *shaft, *asked, "--fleet", fleet, "--fleet-as-of", "2024-01-01")["due_dates"]
    ages = [
        cli.json("decide", *shaft[:4], f"torque={x}", *asked)["decisions"]["safe_life"]["age"]
        for x in (1400, 900)
    ]
    assert due["safe_life"]["dates"] == [str(dt.date(2023, 1, 1) + dt.timedelta(age // 1e4)) for age in ages]


def test_a_study_file_may_write_dates_as_toml_does(cli, table):
    text = f'method = "mle"\nchecks = false\n[data]\nfile = "{PUMPS[0].as_posix()}"\nas_of = 2024-01-01\n'
    found = cli.json("run", table(text + "[decision]\nhorizon = 2024-02-01\n", "study.toml"))
    assert found["decisions"]["fleet"]["horizons"] == [31, 31]
