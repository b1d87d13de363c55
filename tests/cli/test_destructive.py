"""Destructive degradation from the command. All data is simulated."""

from pytest import approx
from simulated_bonds import AT, bonds, model, read

OPTIONS = ["--model=destructive-degradation", "--stress=celsius:arrhenius", "--threshold=40"]
OPTIONS += ["--time-power=0.5", "--at=celsius=30", "--method=mle"]


def test_a_table_without_units_is_fitted_and_reported(cli, table, tmp_path):
    found = cli.json("fit", table(bonds().to_csv(index=False)), *OPTIONS, "--report", tmp_path / "fit.html")
    expected = model().fit_mle(read(bonds())).life(AT).quantile(0.1).estimate
    assert found["mle"]["quantiles"][0]["estimate"] == approx(expected)
    assert any("newtons is falling" in text for text in found["notes"])
    assert "the trend to the threshold" in (tmp_path / "fit.html").read_text("utf-8")


def test_a_count_is_honoured_once_it_is_named(cli, table):
    path = table(bonds().assign(qty=2).to_csv(index=False))
    assert "--count qty" in cli.error("fit", path, *OPTIONS)
    found = cli.json("fit", path, *OPTIONS, "--count=qty", "--no-checks")
    assert found["mle"]["loglik"] == approx(2 * model().fit_mle(read(bonds())).loglik)


def test_a_model_of_paths_points_to_this_one(cli, table):
    said = cli.error("fit", table(bonds().to_csv(index=False)), "--model=degradation-path", "--threshold=40")
    assert "--unit" in said and "--model destructive-degradation" in said


def test_a_comparison_of_distributions_does_not_deny_that_they_share_a_likelihood(cli, table):
    models = [f"--model=destructive-degradation:{dist}" for dist in ("lognormal", "weibull")]
    said = " ".join(cli.text("compare", table(bonds().to_csv(index=False)), *models, *OPTIONS[1:]).split())
    assert "does not rank them" in said and "share no likelihood" not in said
