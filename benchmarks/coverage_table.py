"""How often 95% intervals for B10 in service hold the truth, on small designs. All data is simulated.

    python benchmarks/coverage_table.py [ROW ...] [--methods bayes] [--workers N] [--fresh]

An interrupted run resumes from benchmarks/out/coverage. After a change to the package, give --fresh.
"""

import argparse
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

import bayesrel as br
from bayesrel.models.registry import build
from bayesrel.simulation import coverage, planned_test
from bayesrel.text import format_number

HERE = Path(__file__).parent
ALL = ("wald", "profile", "bootstrap", "bayes")


@dataclass
class Row:
    title: str
    model: dict
    truth: dict
    design: object
    at: dict = field(default_factory=dict)
    p: float = 0.1
    priors: object = None
    methods: tuple = ALL
    replicates: int = 1000
    resamples: int = 39  # the fewest that a 95% interval can have
    draws: int = 1000


def censored(failures, units=100, shape=2.0):
    stop = 1000 * (-np.log1p(-failures / units)) ** (1 / shape)
    truth = {"shape": shape, "scale": 1000}
    return Row(
        f"Weibull, {failures} expected failures", {"name": "alt"}, truth, planned_test(units, stop=stop)
    )


def further_rows():
    """The kinds of table beyond plain lives. Each design was fixed before it was first run."""
    some = partial(Row, methods=("wald", "profile", "bayes"), replicates=300)
    alt, power = {"name": "alt"}, {"name": "alt", "stress": "stress"}
    return {
        "modes": some(
            "Two modes",
            alt,
            {"early_shape": 0.8, "early_scale": 3000, "wear_shape": 4, "wear_scale": 1000},
            planned_test(14, stop=1100, modes=["early", "wear"]),
        ),
        "category": some(
            "Two designs",
            alt | {"factor": "design"},
            {"shape": 2.5, "intercept": np.log(1000), "design_B_effect": np.log(2)},
            planned_test(6, {"design": ["A", "B"]}, stop=1300),
            {"design": "B"},
        ),
        "scatter": some(
            "Changing scatter",
            power | {"dist": "lognormal", "scatter_with": "stress"},
            {"sigma": 0.4, "stress_scatter": -1, "stress_exponent": 5, "intercept": 13},
            planned_test(5, {"stress": [1, 1.3, 1.7]}, stop=6e5),
            {"stress": 0.8},
        ),
        "steps": some(
            "Three steps",
            power,
            {"shape": 2.5, "stress_exponent": 4, "intercept": np.log(1000)},
            planned_test(12, stop=750, steps={"end": [500, 650, 750], "stress": [1, 1.3, 1.6]}),
            {"stress": 0.7},
        ),
        "cutoff": some(
            "Cutoff",
            alt,
            {"shape": 2, "scale": 1000},
            br.LifeData.from_arrays(np.linspace(200, 900, 15), cutoff=1000),
        ),
        "normal": some(
            "Normal", alt | {"dist": "normal"}, {"mean": 100, "sd": 15}, planned_test(8, stop=105)
        ),
        "weibull3": some(
            "Three-parameter Weibull",
            alt | {"dist": "weibull3"},
            {"threshold": 400, "shape": 2.5, "scale": 600},
            planned_test(12),
        ),
    }


def rows():
    rope = Row(
        "Rope",
        {"name": "alt", "dist": "lognormal", "stress": {"load": "linear"}},
        {"intercept": 15.40424, "load_slope": -0.0946874, "sigma": 0.0967254},
        planned_test([2, 2, 3], {"load": [15, 20, 25]}),
        {"load": 10},
    )
    shaft = Row(
        "Drive shaft",
        {"name": "alt", "stress": "torque"},
        {"shape": 3.67, "torque_exponent": 4.5, "B10@torque=1066": 2.54558e7},
        br.read_life(HERE.parent / "examples/drive-shaft/drive_shaft.csv"),
        {"torque": 1066},
    )

    length = Row(
        "Length effect",
        {"name": "length-effect", "length": "length"},
        {"shape": 4, "scale": 1e6, "length_exponent": 1},
        planned_test([6, 6], {"length": [1, 5]}, stop=1.1e6),
        {"length": 100},
    )

    def informed(title, **priors):
        return replace(shaft, title=title, priors=priors, methods=("bayes",))

    return {
        "rope": rope,
        "shaft": shaft,
        **{f"weibull-{r}": censored(r) for r in (3, 5, 10)},
        "random-limit": Row(
            "Random fatigue limit",
            {"name": "random-fatigue-limit", "stress": "stress"},
            # The estimates for Nelson's nickel superalloy, in ksi and cycles.
            {
                "intercept": 16.389,
                "stress_exponent": 1.785,
                "sigma": 0.544,
                "fatigue_limit": 70.74,
                "limit_sigma": 0.052,
            },
            planned_test([5, 5, 4, 4, 4, 4], {"stress": [80, 85, 90, 100, 120, 145]}, stop=250_000),
            {"stress": 75},
            replicates=200,
            draws=600,
        ),
        "limited-population": Row(
            "Limited population, B1, 8 expected failures",
            {"name": "limited-population"},
            {"shape": 0.7, "scale": 100, "fraction": 0.02},
            planned_test(500, stop=200),
            p=0.01,
            methods=("wald", "profile", "bayes"),
            replicates=300,
        ),
        "mixture": Row(
            "Mixture, 30 units",
            {"name": "mixture"},
            {"shape": 4, "scale": 1000, "early_shape": 1, "life_ratio": 0.1, "fraction": 0.25},
            planned_test(30, stop=1100),
            methods=("wald", "profile", "bayes"),
            replicates=300,
        ),
        "length": length,
        "length-free": replace(
            length,
            title="Length effect, free exponent",
            model=length.model | {"free_length_exponent": True},
            methods=("wald", "profile", "bayes"),
        ),
        **further_rows(),
        "destructive": Row(
            "Destructive degradation",
            {
                "name": "destructive-degradation",
                "threshold": 40,
                "stress": {"celsius": "arrhenius"},
                "time_power": 0.5,
            },
            # The estimates for adhesive bond B, in newtons and weeks, on 15 units in place of its 82.
            {"sigma": 0.158, "celsius_activation_energy": 0.6364, "intercept": -20.576, "start": 4.471},
            br.DegradationData.from_arrays(
                range(15),
                [0] * 3 + [8, 16, 8, 16, 4, 8] * 2,
                [85] * 15,
                columns={"celsius": [25] * 3 + [50, 50, 60, 60, 70, 70] * 2},
            ),
            {"celsius": 25},
            methods=("wald", "profile", "bayes"),
        ),
        "rope-units": replace(
            rope,
            title="Rope, in newtons and millions of cycles",
            truth={"intercept": 15.40424 - np.log(1e6), "load_slope": -0.0946874 / 268, "sigma": 0.0967254},
            design=planned_test([2, 2, 3], {"load": [4020, 5360, 6700]}),
            at={"load": 2680},
            methods=("bayes",),
        ),
        "rope-flat": replace(
            rope,
            title="Rope, median, flat priors",
            p=0.5,
            priors="flat",
            methods=("wald", "profile", "bayes"),
        ),
        "right-shape": informed("Right shape", shape="between(2.5, 5.5)"),
        "right-both": informed(
            "Right shape and exponent", shape="between(2.5, 5.5)", torque_exponent="normal(4.5, 0.2)"
        ),
        "wrong-shape": informed("Shape twice too high", shape="between(5, 11)"),
        "wrong-exponent": informed(
            "Exponent 0.7 too high", shape="between(2.5, 5.5)", torque_exponent="normal(5.2, 0.2)"
        ),
    }


def line(name, row, method, options):
    path = options.out / f"{name}-{method}.jsonl"
    if options.fresh:
        path.unlink(missing_ok=True)
    study = coverage(
        build(**row.model),
        row.truth,
        row.design,
        at=row.at,
        p=row.p,
        priors=row.priors,
        methods=[method],
        replicates=options.replicates or row.replicates,
        resamples=row.resamples,
        draws=row.draws,
        executor=options.workers,
        checkpoint=path,
    )
    found = study.summary().loc[method]
    cells = [
        row.title,
        f"{study.replicates:,}",
        {"wald": "Wald", "bayes": "Bayes"}.get(method, method),
        f"{100 * found.coverage:.1f} ± {100 * found.mc_error:.1f}",
        *(f"{100 * found[key]:.1f}" for key in ("unsafe", "safe", "failed")),
        format_number(found.width, 3),
    ]
    return f"| {' | '.join(cells)} |"


def main():
    table = rows()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", choices=list(table), metavar="ROW", help=", ".join(table))
    parser.add_argument("--methods", nargs="+", choices=ALL, default=ALL)
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=HERE / "out/coverage")
    parser.add_argument("--fresh", action="store_true")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    print("| design | tests | interval | coverage % | unsafe % | safe % | failed % | width |")
    print("| --- | ---: | --- | ---: | ---: | ---: | ---: | ---: |")
    for name in options.rows or table:
        for method in table[name].methods:
            if method in options.methods:
                print(line(name, table[name], method, options), flush=True)


if __name__ == "__main__":
    main()
