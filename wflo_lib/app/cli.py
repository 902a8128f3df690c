"""The command line. A user's mistake exits 2, with one message on standard error."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import pandas as pd
import yaml

import wflo_lib
from wflo_lib.errors import InputError
from wflo_lib.files.store.study import read_parameters, read_study_file, study_of
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.yaml_file import read_value
from wflo_lib.parameters.help import descriptions, help_text, section
from wflo_lib.parameters.notebooks import PaperParameters, ProjectParameters
from wflo_lib.preview import mapping_text
from wflo_lib.result import Result
from wflo_lib.study import GROUPS, Study

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130
_POSITIONAL = {
    "file": "a wind file, a bundled record such as mast, or {file: PATH, columns: {ours: theirs}}",
    "study": "a YAML file of parameters, a windIO system, or a bundled study such as khanali",
    "layout": "a file of turbine positions, or {file: PATH, columns: {ours: theirs}}",
    "names": "a text file with a name on each line, or a class list saved from a spreadsheet",
    "dir": "the folder of the collected notebooks, which may lie in subfolders",
}
_UNCHANGED = "Earlier results are unchanged; run it again to go on."
_FROM_THE_PAPER = "The wake, the direction step, the grid and the optimizer default to the paper's."
_OF_THE_LAB = """\
-p replaces a value in each notebook's parameters cell; notebook 00 has none.
Other options, such as --port, go to JupyterLab."""
_RUNS_THEIR_CODE = """\
Marking runs the students' code, with your rights. Use an account or a container
that holds nothing of value. wflo itself only reads the collected files."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _add_plain_command(
    commands: Any, run: Callable[..., int], *positional: str
) -> argparse.ArgumentParser:
    command = commands.add_parser(
        run.__name__.strip("_").replace("_", "-"),
        help=run.__doc__,
        description=run.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.set_defaults(run=run, p=[])
    for name in positional:
        command.add_argument(name, metavar=name.upper(), help=_POSITIONAL[name])
    return command


def _add_command(
    commands: Any, run: Callable[..., int], *positional: str, takes: Iterable[str] | None = None
) -> argparse.ArgumentParser:
    """Add a command, whose help ends with the study's parameters: all, or those that it `takes`."""
    command = _add_plain_command(commands, run, *positional)
    command.epilog = help_text(Study, GROUPS, takes)
    command.add_argument(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set one of the parameters below",
    )
    return command


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wflo", description="A workbench for wind farm layout.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"wflo {wflo_lib.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    reproduce = _add_command(commands, _reproduce)
    lab = _add_command(commands, _lab)
    wind = _add_command(commands, _wind, "file", takes=[field.name for field in fields(Choices)])
    evaluate = _add_command(commands, _evaluate, "study", "layout")
    optimize = _add_command(commands, _optimize, "study")
    report = _add_command(commands, _report, "study")
    sweep = _add_command(commands, _sweep, "study")
    compare = _add_command(commands, _compare)

    for command in (reproduce, optimize, report, sweep, compare):
        command.add_argument(
            "--out", required=True, type=Path, metavar="DIR", help="folder for the results"
        )
    for command in (wind, evaluate, optimize):
        command.add_argument("--json", action="store_true", help="print one JSON object")
    for command, usual in ((sweep, "one for each core"), (compare, "one")):
        command.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask scheduler")
        command.add_argument(
            "--workers", type=int, metavar="N", help=f"local threads; by default {usual}"
        )
    optimize.add_argument("--start", metavar="LAYOUT", help="a LAYOUT to improve, as for evaluate")
    report.add_argument("--layout", metavar="FILE", help="a LAYOUT to report on, with no search")
    of_a_report = section("Site report parameters", descriptions(ProjectParameters))
    report.epilog = f"{of_a_report}\n\n{report.epilog}"
    reproduce.add_argument("--quick", action="store_true", help="use small budgets")
    of_the_paper = section("Notebook parameters", descriptions(PaperParameters))
    reproduce.epilog = f"{_FROM_THE_PAPER}\n\n{of_the_paper}\n\n{reproduce.epilog}"
    lab.epilog = f"{_OF_THE_LAB}\n\n{lab.epilog}"
    compare.add_argument("studies", nargs="+", metavar="STUDY", help=_POSITIONAL["study"])
    compare.add_argument(
        "--optimizers",
        nargs="+",
        default=["ga", "best"],
        metavar="NAME",
        help="ga, best, regular, or FILE.py:FUNCTION",
    )
    compare.add_argument("--seeds", type=int, default=5, metavar="N", help="how many, from 0")
    compare.add_argument("--budget", type=int, metavar="N", help="evaluations for each run")
    _add_teaching_commands(commands)
    return parser


def _add_teaching_commands(commands: Any) -> None:
    hand_out = _add_plain_command(commands, _hand_out, "names")
    mark = _add_plain_command(commands, _mark, "dir")
    for command, what in ((hand_out, "the notebooks"), (mark, "marks.csv and feedback.csv")):
        command.add_argument(
            "--seed", required=True, type=int, metavar="N", help="the class's, in both commands"
        )
        command.add_argument(
            "--out", required=True, type=Path, metavar="DIR", help=f"folder for {what}"
        )
    hand_out.add_argument(
        "--column",
        nargs="+",
        default=[],
        help="the headings, or numbers from 1, of the columns that make up a name",
    )
    hand_out.add_argument("--solutions", action="store_true", help="keep the folded solutions")
    mark.add_argument(
        "--timeout", type=float, default=60, metavar="S", help="seconds for a cell; by default 60"
    )
    mark.epilog = _RUNS_THEIR_CODE


def _load(module: str) -> ModuleType:
    """Import a module of `app` when a command needs it.

    Jupyter, Matplotlib and Numba take seconds to load, so only the commands that use them wait.
    """
    return import_module(f"wflo_lib.app.{module}")


def _value(given: Any) -> Any:
    """Parse the text of a parameter: None, a list in square brackets, or names in braces.

    Any other text stays as it is, and the study converts it.
    """
    if isinstance(given, str) and given[:1] + given[-1:] in ("[]", "{}"):
        with suppress(yaml.YAMLError):
            given = read_value(given)
    if isinstance(given, list):
        return [_value(item) for item in given]
    if isinstance(given, dict):
        return {name: _value(None if item == "" else item) for name, item in given.items()}
    return None if given in ("None", "null") else given


def _as_text(value: Any) -> str:
    if value is None:
        return "unknown"
    if isinstance(value, float):
        return f"{value:.8g}"
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(value, dict):
        return ", ".join(f"{count} {cause}" for cause, count in value.items()) or "none"
    return str(value)


def _show(values: dict[str, Any], as_json: bool) -> None:
    """Print figures on standard output. In text, warnings go to standard error."""
    if as_json:
        print(json.dumps(values, allow_nan=False))
        return
    for name, value in values.items():
        if name == "warnings":
            for warning in value:
                print(f"warning: {warning}", file=sys.stderr)
        elif name == "violations":
            print(f"{name:<26}{len(value)}")
            for violation in value:
                print(f"  {violation['message']}")
        elif name == "assumptions":
            print(name)
            for each in value:
                print(f"  {each['assumed']} {each['otherwise']}: {each['worth']:+.0%}.")
        elif value is not None or name == "height_m":
            print(f"{name:<26}{_as_text(value)}")


def _exit_code(errors: pd.Series) -> int:
    """Return the exit code of many runs, from each one's error.

    If all failed, the input is at fault.
    """
    failed = errors.notna()
    if failed.all():
        return MISTAKE
    return FAILED if failed.any() else 0


def _show_result(result: Result, as_json: bool) -> None:
    lists = ("violations", "assumptions", "warnings")
    values = {**result.figures, **{name: getattr(result, name) for name in lists}}
    if not result.interrupted:
        _show(values, as_json)
        return
    if as_json:
        _show({**values, "interrupted": True, "layout": result.layout.to_dict("records")}, as_json)
    else:
        _show(values, as_json)
        print(result.layout.to_string())
    print(f"wflo: interrupted. {_UNCHANGED}", file=sys.stderr)


def _reproduce(args: argparse.Namespace) -> int:
    """Run the paper's notebooks, and write their tables, figures and report."""
    print(_load("reproduce").reproduce(args.out, args.parameters, args.quick))
    return 0


def _lab(args: argparse.Namespace) -> int:
    """Open JupyterLab on the notebooks."""
    return _load("lab").open_lab(args.parameters, args.others)


def _wind(args: argparse.Namespace) -> int:
    """Read a wind file, and say what is in it and how it was read."""
    wind = wflo_lib.read_wind(args.file, **args.parameters)
    if wind.calm_fraction > 1 - 1e-12:
        raise InputError(
            f"{args.file}: the wind is all calm. Check the sensor, or choose another with speed_column."
        )
    if wind._preview and not args.json:
        print(
            f"{wind._preview.text()}\n\nTo read it otherwise, edit this and give it in place of the path:"
        )
        print(f"  {mapping_text(wind._preview.mapping)}\n")
    _show(wind.summary(), args.json)
    return 0


def _study_and_settings(args: argparse.Namespace) -> tuple[Study, dict[str, Any]]:
    """Return a command's study, and those of its parameters that belong to a site report."""
    parameters, settings = read_study_file(args.study, args.parameters)
    return study_of(args.study, parameters), settings


def _evaluate(args: argparse.Namespace) -> int:
    """Give a layout's yield, and each rule that it breaks."""
    study, settings = _study_and_settings(args)
    if settings:
        result = _load("site_project").evaluate_in_project(study, settings, args.layout)
    else:
        result = wflo_lib.evaluate(study, args.layout)
    _show_result(result, args.json)
    return 0


def _optimize(args: argparse.Namespace) -> int:
    """Search for the best layout. Run it again to resume after an interruption."""
    study, settings = _study_and_settings(args)
    if settings:
        study = _load("site_project").study_to_search(study, settings, args.out)
    result = _load("outputs").optimize_into(args.out, study, args.start)
    _show_result(result, args.json)
    return INTERRUPTED if result.interrupted else 0


def _report(args: argparse.Namespace) -> int:
    """Write the site report of notebook 09: on a layout that you give, or on the best that is found."""
    study, settings = _study_and_settings(args)
    if args.layout is not None:
        settings["layout"] = args.layout
    plan, report = _load("site_project").report_into(args.out, study, settings)
    for violation in plan.checked.violations:
        print(f"broken: {violation['message']}", file=sys.stderr)
    _show({"warnings": plan.warnings}, as_json=False)
    print(report)
    return 0


def _sweep(args: argparse.Namespace) -> int:
    """Optimise for every combination of the parameters given as lists, such as seed: [0, 1, 2]."""
    given = read_parameters(args.study, args.parameters)
    vary = {name: value for name, value in given.items() if isinstance(value, list)}
    first_case = {name: next(iter(values), None) for name, values in vary.items()}
    study = Study(**{**given, **first_case})
    table = wflo_lib.sweep(
        study, vary, out=args.out, scheduler=args.scheduler, workers=args.workers
    )
    print(args.out / "sweep.csv")
    return _exit_code(table.error)


def _compare(args: argparse.Namespace) -> int:
    """Run each optimiser on each study and seed, and sum up how they did."""
    table = wflo_lib.compare(
        {name: wflo_lib.load_study(name, **args.parameters) for name in args.studies},
        {name: _optimizer(name) for name in args.optimizers},
        seeds=range(args.seeds),
        budget=args.budget,
        out=args.out,
        scheduler=args.scheduler,
        workers=1 if args.workers is None else args.workers,
    )
    summary = wflo_lib.summarize(table)
    _load("outputs").write_summary(summary, args.out)
    print(summary.table.to_string(index=False))
    return _exit_code(table.error)


def _hand_out(args: argparse.Namespace) -> int:
    """Write a notebook of exercises for each student. No file is overwritten."""
    seed = Study(seed=args.seed).seed
    classroom = _load("classroom")
    print(
        classroom.hand_out_to_class(Path(args.names), args.column, seed, args.out, args.solutions)
    )
    return 0


def _mark(args: argparse.Namespace) -> int:
    """Mark the collected exercises. This runs the students' code."""
    seed = Study(seed=args.seed).seed
    if not args.timeout > 0:
        raise InputError(f"--timeout is {args.timeout:g}, but should be above 0.")
    print(_load("classroom").mark_class(Path(args.dir), seed, args.out, args.timeout))
    return 0


def _optimizer(name: str) -> Any:
    """Return a built-in name as it is, or the function that FILE.py:FUNCTION or MODULE:FUNCTION names."""
    place, _, function = name.rpartition(":")
    if not place:
        return name
    if place.endswith(".py"):
        folder, module = Path(place).absolute().parent, Path(place).stem
    else:
        folder, module = Path.cwd(), place
    sys.path.insert(0, str(folder))
    try:
        return getattr(import_module(module), function)
    except Exception as error:
        raise InputError(f"The optimiser {name} cannot be loaded: {error!r}.") from error


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        args, others = parser.parse_known_args(argv)
        if others and args.command != "lab":
            parser.error(f"unrecognized arguments: {' '.join(others)}")
        args.others = others
        args.parameters = {name: _value(text) for name, text in args.p}
        return args.run(args)
    except InputError as error:
        print(f"wflo: {error}", file=sys.stderr)
        return MISTAKE
    except KeyboardInterrupt as interrupt:
        print(f"wflo: interrupted. {str(interrupt) or _UNCHANGED}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
