"""Install the wheel beside the lowest versions that it allows; reproduce the paper, and try the widgets."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXPECTED = (
    "report.html",
    "tables/table3.csv",
    "tables/table4.csv",
    "tables/table5.csv",
    "figures/fig08_layouts.png",
)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = folder / "env"
        programs = environment / ("Scripts" if sys.platform == "win32" else "bin")
        venv.create(environment, with_pip=True)
        python = str(programs / "python")
        pinned = ["--constraint", str(ROOT / "constraints.txt")]
        subprocess.run([python, "-m", "pip", "--quiet", "install", *pinned, "uv"], check=True)
        uv = [python, "-m", "uv", "--quiet"]  # pip cannot choose the lowest versions
        subprocess.run([*uv, "build", "--wheel", "--out-dir", name, str(ROOT)], check=True)
        (wheel,) = folder.glob("*.whl")
        lowest = ["--resolution", "lowest-direct", "--requirement", str(ROOT / "pyproject.toml")]
        subprocess.run([*uv, "pip", "install", "--python", python, *lowest, str(wheel)], check=True)
        subprocess.run(
            [str(programs / "wflo"), "reproduce", "--quick", "--out", "out"], check=True, cwd=folder
        )
        subprocess.run([*uv, "pip", "install", "--python", python, *pinned, "pytest"], check=True)
        on_the_wheel = ["--noconftest", "--override-ini", "pythonpath=tests"]
        widgets = str(ROOT / "tests" / "live" / "test_widgets.py")
        subprocess.run([python, "-m", "pytest", *on_the_wheel, widgets], check=True, cwd=folder)
        missing = [file for file in EXPECTED if not (folder / "out" / file).is_file()]
        if missing:
            sys.exit(f"The installed wheel did not write {', '.join(missing)}.")
        report = (folder / "out" / "report.html").read_text(encoding="utf-8")
        versions = report.partition("<footer>")[2].partition("<")[0]
        print(f"{wheel.name} installs and reproduces, with {versions}.")


if __name__ == "__main__":
    main()
