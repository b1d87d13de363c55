"""Read the public interface from the code. Run as a script at a release, it writes the snapshot."""

import dataclasses
import inspect
import json
import pkgutil
import re
import tempfile
from pathlib import Path

from click.testing import CliRunner

import bayesrel as br
from bayesrel.cli import main
from bayesrel.study import Study
from bayesrel.study.schema import keys, sections

ROOT = Path(__file__).parents[2]
SNAPSHOT = Path(__file__).with_name("interface.json")
SAVED = ROOT / "tests" / "fixtures" / "format-1"
PACKAGES = [
    "",
    ".models",
    ".priors",
    ".decisions",
    ".plots",
    ".simulation",
    ".engineering",
    ".study",
    ".report",
]
# What users construct; every other class is a result, whose constructor is internal.
CONSTRUCTED = ["Spectrum", "Vehicle", "Factorial", *br.models.__all__]
OF_A_MODEL = ["fit", "fit_mle", "to_pymc", "prior_predictive", "describe", "chi_square_life"]
# Internal attributes, whose names the docs use for something else.
INTERNAL = {"sample", "uncertainty", "title", "distribution", "sets", "rows", "select", "shape"}

SHAFT = "examples/drive-shaft/drive_shaft.csv --stress torque --at torque=1066"
CURVES = "examples/fatigue-curves/simulated_sn_test.csv --stress stress"
WIRES = "examples/cable-length/simulated_wires.csv --stress stress_range --length length"
WIRES += " --at stress_range=500 --at length=2000"
ROPES = "examples/rope-degradation/simulated_rope_counts.csv --threshold 13 --wires 152"
ROPES += " --stress load:linear --at load=10"
ROPE = "--inspections examples/rope-degradation/simulated_rope_in_service.csv"
POSTERIOR = "{saved}/alt-priors-bayes.nc --at torque=1066"
QUICK = "--method mle --no-checks"
EVERY_DECISION = "--planned-cost 1 --failure-cost 5 --repair-cost 2 --max-risk 0.01"
IN_SERVICE = "--age 1e7 --horizon 1e6 --max-risk 0.01 --confidence 0.9 --fleet {folder}/fleet.csv"
COMMANDS = [
    f"fit {SHAFT} --target 2e7 --strength-at 1e6 --draws 200",
    f"fit {SHAFT} --fix shape=3.67 --fix torque_exponent=4.5 --method mle",
    f"fit {CURVES} --model basquin --at stress=300 {QUICK}",
    f"fit {CURVES} --model shen-linear --estimator paper --at stress=300 {QUICK}",
    f"fit {CURVES} --model fatigue-limit {QUICK}",
    f"fit {WIRES} --model length-effect {QUICK}",
    f"fit {ROPES} --model pseudo-life {QUICK}",
    f"fit {ROPES} --model logistic-degradation {QUICK}",
    "fit {saved}/castillo-hadi-percentile.nc --at mpa=300 --no-checks",
    "fit {saved}/length-weibull3-spacings.nc --at mpa=300 --at mm=500 --no-checks",
    "fit {saved}/alt-robust-bayes.nc --at torque=1066 --no-checks",
    "fit {saved}/pooled-bayes.nc --at mpa=300 --no-checks",
    "fit {saved}/random-fatigue-limit-bayes.nc --at mpa=300 --no-checks",
    "fit {saved}/castillo-canteli-bayes.nc --at mpa=300 --at mm=500 --no-checks",
    "fit {saved}/degradation-measurements-mle.nc --at load=10 --no-checks",
    "fit {folder}/parts.csv --by part --workers 1 --draws 200",
    f"decide {POSTERIOR} {EVERY_DECISION} --no-checks",
    f"decide {POSTERIOR} {IN_SERVICE} --no-checks",
    f"decide {SHAFT} {EVERY_DECISION} {QUICK}",
    f"decide {SHAFT} {IN_SERVICE} {QUICK}",
    f"decide {{saved}}/degradation-counts-bayes.nc {ROPE} --max-risk 0.01 --horizon 1e5 --no-checks",
    f"compare {SHAFT} --model alt:weibull --model alt:lognormal --draws 200",
    f"compare {CURVES} --model basquin --model nelson --method mle",
    f"compare {ROPES} --model pseudo-life --model logistic-degradation --method mle",
    f"coverage {SHAFT} --interval wald --interval profile --replicates 10 --workers 1",
    "coverage --plan units=8 --truth shape=2 --truth scale=100 --interval bayes --interval bootstrap "
    "--replicates 10 --resamples 39 --draws 200 --workers 1",
    "priors",
    "run {folder}/study.toml",
    "demo strand-stiffness",
]
FILES = {
    "fleet.csv": "unit,age\nA,1e7\nB,2e7\nC,5e6\n",
    "parts.csv": "part,hours\n" + "".join(f"{p},{t}\n" for p in "AB" for t in (120, 190, 260, 340, 450)),
    "study.toml": f"""
method = "mle"
data.file = "{ROOT.as_posix()}/examples/drive-shaft/drive_shaft.csv"
model.stress = "torque"
compare = [{{ dist = "lognormal" }}]
decision.max_risk = 0.01
[[question]]
at.torque = 1066
[[question]]
spectrum.file = "{ROOT.as_posix()}/examples/drive-shaft/road_spectrum.csv"
spectrum.kind = "route"
spectrum.vehicle = "example"
""",
}


def arguments(function):
    """Return each argument's name, kind and default."""
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def members(kind):
    """Name a class's public attributes. Those that a fit sets as it is made are read from a saved one."""
    names = {*dir(kind), *(name for base in kind.__mro__ for name in inspect.get_annotations(base))}
    example = {br.BayesFit: "alt-bayes.nc", br.MLEFit: "alt-mle.nc"}.get(kind)
    names |= set(vars(br.load(SAVED / example))) if example else set()
    return {name for name in names if not name.startswith("_")}


def flags():
    """Describe every flag and argument of every command."""
    return {
        f"{name} {spelling}": {
            "type": each.type.name,
            "repeatable": each.multiple,
            "required": each.required,
            "choices": list(getattr(each.type, "choices", ())),
        }
        for name, command in main.commands.items()
        for each in command.params
        for spelling in each.opts
    }


def study_keys():
    return sorted(f"{section}.{key}".lstrip(".") for section, kind in sections(Study) for key in keys(kind))


def _paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in _paths(item, f"{prefix}[]")}
    items = value.items() if isinstance(value, dict) else ()
    return {path for key, item in items for path in (f"{prefix}.{key}", *_paths(item, f"{prefix}.{key}"))}


def json_paths(command, folder):
    """Run a command, and return the path to every key of its JSON."""
    for name, text in FILES.items():
        (folder / name).write_text(text)
    words = [word.format(saved=SAVED, folder=folder) for word in command.split()]
    words = [str(ROOT / word) if word.startswith("examples/") else word for word in words]
    result = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return _paths(json.loads(result.stdout))


def _results():
    """Return the classes that public calls return and no package exports, by where they are today."""
    places = """compare.result:Comparison results.loo:LeaveOneOut fits.length_test:LengthTest
        results.prior_predictive:PriorPredictive inference.diagnostics:Diagnostics checks.verdict:Checks
        checks.verdict:Verdict results.chart:Curve engineering.miner:MinerDamage
        engineering.strand:StiffnessInterval engineering.factorial.least_squares:LeastSquaresFit
        engineering.factorial.bayes:ShrinkageFit"""
    return {place.split(":")[1]: pkgutil.resolve_name(f"bayesrel.{place}") for place in places.split()}


def find(name):
    """Return what a dotted name of the snapshot stands for."""
    first, *rest = name.split(".")
    if first == "bayesrel":
        return pkgutil.resolve_name(name)
    return getattr(_results()[first], rest[0]) if rest else _results()[first]


def _snapshot():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("models/*.md")]
    text = "".join(page.read_text() for page in pages if page.name != "adding-a-model.md")
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", text, re.DOTALL))))
    names = [f"bayesrel{p}.{name}" for p in PACKAGES for name in find(f"bayesrel{p}").__all__]
    attributes, calls = {}, {}
    for name in [*names, *_results()]:
        found, short = find(name), name.split(".")[-1]
        if inspect.isfunction(found) or short in CONSTRUCTED:
            calls[name] = arguments(found)
        if not inspect.isclass(found) or issubclass(found, Exception):
            continue
        listed = re.findall(r"(?m)^(\w[\w, ]*?)(?: :.*)?$", inspect.getdoc(found))
        public = (documented | set(re.findall(r"\w+", " ".join(listed)))) - INTERNAL
        if dataclasses.is_dataclass(found) and (issubclass(found, br.decisions.Decision) or "." not in name):
            public |= {item.name for item in dataclasses.fields(found)}
        attributes[name] = sorted(members(found) & set(OF_A_MODEL if short in br.models.__all__ else public))
        for each in attributes[name]:
            if inspect.isroutine(method := getattr(found, each, None)) and hasattr(method, "__code__"):
                calls[f"{name}.{each}"] = arguments(method)
    with tempfile.TemporaryDirectory() as folder:
        paths = {command: sorted(json_paths(command, Path(folder))) for command in COMMANDS}
    parts = {"names": names, "attributes": attributes, "arguments": calls}
    return parts | {"flags": flags(), "study_keys": study_keys(), "json": paths}


def _one_entry_a_line(part):
    if isinstance(part, list):
        return json.dumps(part, indent=0)
    return "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"


if __name__ == "__main__":
    entries = (f'"{name}": {_one_entry_a_line(part)}' for name, part in _snapshot().items())
    SNAPSHOT.write_text("{\n" + ",\n".join(entries) + "\n}\n")
