"""Time san and Storm side by side, as whole processes, and print a Markdown table.

    python3 benches/versus_storm.py FOLDER [--only WORD] [--san PATH]

FOLDER holds JANI files, at any depth. The cases are the rows of FOLDER/cases.csv (model, constants, property, group)
or, without that file, those of versus_storm.csv beside this script. Storm is given the model's PRISM file if there is
one, because it builds that faster. Needs `pip install stormpy` and `cargo build --release`.
"""

import argparse
import csv
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
# The fastest settings found that keep Storm's long-run values right to 1e-6.
STORM_OPTIONS = ["--eqsolver", "gmm++", "--gmm++:method", "bicgstab", "--lra:precision", "1e-8"]


@dataclass
class Run:
    """What one process took, and what it found."""

    seconds: float
    megabytes: float
    generating: float
    states: int
    value: float


@dataclass
class Comparison:
    """One case, by Storm and by san on one thread and on all."""

    storm: Run
    single: Run
    san: Run


def measure(command: list[str]) -> tuple[str, str, float, float]:
    """A command's output, its messages, its seconds and its peak megabytes."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        messages.seek(0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{messages.read()}")
        return output.read(), messages.read(), seconds, usage.ru_maxrss / 1024


def run_san(san: Path, model: Path, case: dict[str, str], options: list[str]) -> Run:
    settings = [word for pair in case["constants"].split(";") if pair for word in ("--set", pair)]
    command = [str(san), "solve", str(model), *settings, "--measure", case["property"], "--format", "json", "--timings"]
    output, messages, seconds, megabytes = measure(command + options)
    found = json.loads(output)
    generating = sum(float(part) for part in re.findall(r"(?:read|explore) ([\d.]+) s", messages))
    return Run(seconds, megabytes, generating, found["states"], found["measures"][case["property"]]["value"])


def run_storm(model: Path, case: dict[str, str]) -> Run:
    command = [sys.executable, __file__, "--as-storm", str(model), case["constants"], case["property"]]
    output, _, seconds, megabytes = measure(command)
    return Run(seconds, megabytes, *json.loads(output.splitlines()[-1]))


def be_storm(model: Path, constants: str, name: str) -> None:
    """The child process that Storm runs in."""
    import stormpy  # type: ignore[import-not-found, import-untyped, unused-ignore]

    stormpy.developer.set_from_exploded_string(STORM_OPTIONS)
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
    if model.suffix == ".jani":
        program, properties = stormpy.parse_jani_model(model)
    else:
        program = stormpy.parse_prism_program(model, prism_compatibility=True)
        family = model.name.partition(".")[0]
        properties = stormpy.parse_properties((model.parent / f"{family}.props").read_text(), program)
    wanted = [candidate for candidate in properties if candidate.get_name() == name]
    program, wanted = stormpy.instantiate_constants(program, constants.replace(";", ","), wanted)
    start = time.perf_counter()
    chain = stormpy.build_model(program, wanted)
    generating = time.perf_counter() - start
    environment = stormpy.developer.EnvironmentBuilder.build_environment()
    result = stormpy.model_checking(chain, wanted[0], only_initial_states=True, environment=environment)
    print(json.dumps([generating, chain.nr_states, result.get_value(chain.initial_states[0])]))


def compare(san: Path, folder: Path, case: dict[str, str]) -> Comparison:
    model = next(folder.rglob(case["model"] + ".jani"), None) or sys.exit(f"no {case['model']}.jani in {folder}")
    storm = run_storm(next(folder.rglob(case["model"] + ".prism"), model), case)
    single, parallel = (run_san(san, model, case, options) for options in (["--threads", "1"], []))
    if single.value != parallel.value or abs(parallel.value - storm.value) > 2e-5 * abs(storm.value):
        sys.exit(f"{case}: the values differ: Storm {storm.value}, san {single.value} and {parallel.value}")
    return Comparison(storm, single, parallel)


RATIOS: dict[str, Callable[[Comparison], float]] = {
    "End to end": lambda c: c.storm.seconds / c.san.seconds,
    "On one thread": lambda c: c.storm.seconds / c.single.seconds,
    "Generation": lambda c: c.storm.generating / c.san.generating,
    "Generation, one thread": lambda c: c.storm.generating / c.single.generating,
    "Memory": lambda c: c.storm.megabytes / c.san.megabytes,
    "Gain from threads": lambda c: c.single.seconds / c.san.seconds,
}


def print_row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    if sys.argv[1:2] == ["--as-storm"]:
        be_storm(Path(sys.argv[2]), sys.argv[3], sys.argv[4])
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="run only the cases whose row has this word")
    parser.add_argument("--san", type=Path, default=HERE.parent / "target/release/san")
    options = parser.parse_args()
    own_cases = options.folder / "cases.csv"
    with open(own_cases if own_cases.exists() else HERE / "versus_storm.csv", newline="") as file:
        cases = [case for case in csv.DictReader(file) if options.only in ",".join(case.values())]
    heading = ["Case", "States", "Storm s", "san s", "Storm MB", "san MB", *RATIOS]
    print_row(heading)
    print_row(["---"] + ["---:"] * (len(heading) - 1))
    for group in dict.fromkeys(case["group"] for case in cases):
        found = []
        for case in (case for case in cases if case["group"] == group):
            found.append(one := compare(options.san, options.folder, case))
            name = " ".join(filter(None, [case["model"], case["constants"].split(";")[0], case["property"]]))
            times = [f"{one.storm.seconds:.1f}", f"{one.san.seconds:.2f}"]
            sizes = [f"{one.storm.megabytes:.0f}", f"{one.san.megabytes:.0f}"]
            print_row([name, f"{one.san.states:,}", *times, *sizes, *(f"{r(one):.1f}" for r in RATIOS.values())])
        means = (statistics.geometric_mean(map(ratio, found)) for ratio in RATIOS.values())
        print_row([f"**{group}, geometric mean**", *[""] * 5, *(f"**{mean:.1f}**" for mean in means)])


if __name__ == "__main__":
    main()
