"""The command line. A user's mistake exits 2, with one message on standard error."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import yaml

import wflo_lib
from wflo_lib.errors import InputError
from wflo_lib.files.store.study import read_parameters
from wflo_lib.result import Result

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wflo", description="A workbench for wind farm layout.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"wflo {wflo_lib.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        run: Any, *positional: str, out: bool = False, as_json: bool = False
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            run.__name__.strip("_"), help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        for name in positional:
            sub.add_argument(name, metavar=name.upper())
        sub.add_argument(
            "-p",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set a parameter",
        )
        if out:
            sub.add_argument(
                "--out", required=True, type=Path, metavar="DIR", help="folder for the results"
            )
        if as_json:
            sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    command(_reproduce, out=True).add_argument(
        "--quick", action="store_true", help="use small budgets"
    )
    command(_lab).epilog = "Other options, such as --port, go to JupyterLab."
    command(_wind, "file", as_json=True)
    command(_evaluate, "study", "layout", as_json=True)
    command(_optimize, "study", out=True, as_json=True)
    sweep, compare = command(_sweep, "study", out=True), command(_compare, out=True)
    compare.add_argument("studies", nargs="+", metavar="STUDY")
    compare.add_argument(
        "--optimizers",
        nargs="+",
        default=["ga", "best"],
        metavar="NAME",
        help="ga, best, or FILE.py:FUNCTION",
    )
    compare.add_argument("--seeds", type=int, default=5, metavar="N", help="how many, from 0")
    compare.add_argument("--budget", type=int, metavar="N", help="evaluations for each run")
    for each, usual in ((sweep, "one for each core"), (compare, "one")):
        each.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask scheduler")
        each.add_argument(
            "--workers", type=int, metavar="N", help=f"local threads; by default {usual}"
        )
    return parser


def _load(module: str) -> ModuleType:
    """Jupyter, Matplotlib and Numba take seconds to load, so only the commands that use them wait."""
    return import_module(f"wflo_lib.app.{module}")


def _value(given: Any) -> Any:
    """A parameter's text, which the study converts; None, a list in square brackets, or names in braces."""
    if isinstance(given, str) and given[:1] + given[-1:] in ("[]", "{}"):
        with suppress(yaml.YAMLError):
            given = yaml.load(given, yaml.BaseLoader)
    if isinstance(given, list):
        return [_value(item) for item in given]
    if isinstance(given, dict):
        return {name: _value(item or None) for name, item in given.items()}
    return None if given in ("None", "null") else given


def _show(values: dict[str, Any], as_json: bool) -> None:
    """Figures on standard output; in text, warnings go to standard error."""
    if as_json:
        print(json.dumps(values, allow_nan=False))
        return
    for name, value in values.items():
        if name == "warnings":
            for warning in value:
                print(f"warning: {warning}", file=sys.stderr)
        elif name == "violations":
            print(
                f"{name:<26}{len(value)}",
                *(f"  {violation['message']}" for violation in value),
                sep="\n",
            )
        elif name == "assumptions":
            print(
                name,
                *(f"  {a['assumed']} {a['otherwise']}: {a['worth']:+.0%}." for a in value),
                sep="\n",
            )
        elif isinstance(value, dict):
            print(
                f"{name:<26}{', '.join(f'{count} {cause}' for cause, count in value.items()) or 'none'}"
            )
        elif value is not None or name == "height_m":
            text = (
                f"{value:.8g}"
                if isinstance(value, float)
                else ", ".join(value)
                if isinstance(value, list)
                else value
            )
            print(f"{name:<26}{'unknown' if value is None else text}")


def _show_result(result: Result, as_json: bool) -> None:
    lists = ("violations", "assumptions", "warnings")
    _show({**result.figures, **{name: getattr(result, name) for name in lists}}, as_json)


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
    _show(wind.summary(), args.json)
    return 0


def _evaluate(args: argparse.Namespace) -> int:
    """Give a layout's yield, and each rule that it breaks."""
    _show_result(
        wflo_lib.evaluate(wflo_lib.load_study(args.study, **args.parameters), args.layout),
        args.json,
    )
    return 0


def _optimize(args: argparse.Namespace) -> int:
    """Search for the best layout. Run it again to resume after an interruption."""
    study = wflo_lib.load_study(args.study, **args.parameters)
    result = wflo_lib.optimize(study, checkpoints=args.out)
    _load("outputs").write_outputs(result, args.out)
    _show_result(result, args.json)
    return INTERRUPTED if result.interrupted else 0


def _sweep(args: argparse.Namespace) -> int:
    """Optimise for every combination of the parameters given as lists, such as seed: [0, 1, 2]."""
    given = {**read_parameters(args.study), **args.parameters}
    vary = {name: value for name, value in given.items() if isinstance(value, list)}
    study = wflo_lib.Study(
        **{**given, **{name: next(iter(values), None) for name, values in vary.items()}}
    )
    table = wflo_lib.sweep(
        study, vary, out=args.out, scheduler=args.scheduler, workers=args.workers
    )
    print(args.out / "sweep.csv")
    failed = table.error.notna()
    return MISTAKE if failed.all() else FAILED if failed.any() else 0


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
    failed = table.error.dropna()
    print(
        *(f"wflo: {message}" for message in failed[:1]),
        end="\n" * bool(len(failed)),
        file=sys.stderr,
    )
    return MISTAKE if len(failed) == len(table) else FAILED if len(failed) else 0


def _optimizer(name: str) -> Any:
    """A built-in name as it is, or the function that FILE.py:FUNCTION or MODULE:FUNCTION names."""
    place, _, function = name.rpartition(":")
    if not place:
        return name
    path = Path(place) if place.endswith(".py") else None
    sys.path.insert(0, str(path.absolute().parent if path else Path.cwd()))
    try:
        return getattr(import_module(path.stem if path else place), function)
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
        args.others, args.parameters = others, {name: _value(text) for name, text in args.p}
        return args.run(args)
    except InputError as error:
        print(f"wflo: {error}", file=sys.stderr)
        return MISTAKE
    except KeyboardInterrupt:
        print(
            "wflo: interrupted. Earlier results are unchanged; run it again to go on.",
            file=sys.stderr,
        )
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
