"""How often the verdict is "sound" where the model is right, and how often it finds each kind of fault.

    python benchmarks/verdicts.py [--replicates 50] [--method both] [--seed 2] [--only TEXT]

All data is simulated. Each test is written to a file with unused columns of noise, and run as a study.
Seeds 1, 100 and 101 served to choose the thresholds of the checks. The documented figures are for seed 2.
"""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from verdict_designs import FAULTS, SOUND

import bayesrel as br
from bayesrel.study import Study, run

# Left to itself a study draws until these go, which would make this benchmark several times slower.
FOR_MORE_DRAWS = {"rough-answers", "rough-decision", "unresolved-tail"}


def with_noise(table, rng):
    """Add a specimen's name, two quantities and two categories that have no effect."""
    units, codes = np.unique(table.get("unit", np.arange(len(table))), return_inverse=True)
    n = len(units)
    noise = {
        "mass": rng.normal(50, 2, n).round(2),
        "roughness": rng.lognormal(0, 0.3, n).round(2),
        "operator": rng.choice(["day", "evening", "night"], n),
        "rig": rng.choice(["north", "south"], n),
    }
    noise |= {} if "unit" in table else {"specimen": np.char.add("S", rng.permutation(n).astype(str))}
    return table.assign(**{name: values[codes] for name, values in noise.items()})


def verdict(make, rng, method, folder):
    """Return the grade of one simulated test, and the codes of its warnings."""
    table, study = make(rng)
    with_noise(table, rng).to_csv(folder / "test.csv", index=False)
    if isinstance(steps := study.get("data", {}).get("steps"), dict):
        pd.DataFrame(steps).to_csv(folder / "steps.csv", index=False)
        study = study | {"data": {"steps": "steps.csv"}}
    plain = {"method": method, "draws": 1000} | study | {"data": study.get("data", {}) | {"file": "test.csv"}}
    try:
        analysis = run(Study.from_dict(plain, folder))
    except br.BayesrelError:
        return "refused", {"refused"}
    codes = {each.code for each in analysis.findings if each.severity == "warning"}
    return analysis.verdict.grade if codes - FOR_MORE_DRAWS else "sound", codes - FOR_MORE_DRAWS


def row(name, make, code, options):
    grades, codes, start = Counter(), Counter(), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for i in range(options.replicates):
            grade, found = verdict(
                make, np.random.default_rng([options.seed, i]), options.method, Path(folder)
            )
            grades[grade] += 1
            codes.update(found)

    def share(count):
        return f"{100 * count / options.replicates:.0f}"

    seconds = (time.process_time() - start) / options.replicates
    commonest = ", ".join(f"`{each}` {share(count)}" for each, count in codes.most_common(3))
    cells = [share(grades["sound"]), commonest]
    if code:
        cells = [share(options.replicates - grades["sound"]), f"`{code}` {share(codes[code])}"]
    print(f"| {name} | {' | '.join(cells)} | {seconds:.1f} |", flush=True)
    return grades["sound"] / options.replicates


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--method", default="both", choices=("both", "bayes", "mle"))
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--only", action="append", help="run the rows whose name holds this text")
    parser.add_argument("--part", choices=("sound", "faults"), help="run one of the two tables")
    options = parser.parse_args()

    def wanted(name):
        return any(text in name for text in options.only or [""])

    if options.part != "faults":
        print("| the model is right | % sound | commonest warnings, % | CPU s |\n| --- | --- | --- | --- |")
        shares = [row(name, make, None, options) for name, make in SOUND.items() if wanted(name)]
        print(f"| all | {100 * np.mean(shares or [np.nan]):.1f} | | |\n")
    if options.part != "sound":
        print("| the fault | % not sound | % with its finding | CPU s |\n| --- | --- | --- | --- |")
        for name, (code, make) in FAULTS.items():
            if wanted(name):
                row(name, make, code, options)


if __name__ == "__main__":
    main()
