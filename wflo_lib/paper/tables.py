"""The paper's figures beside ours, as text."""

from collections.abc import Mapping

import pandas as pd

_CASES = {
    "distance 6": "Table 4, distance 6",
    "distance 20": "Table 4, distance 20",
    "wide x": "Table 5, wide x",
}
_HEADINGS = {"n_turbines": "Turbines", "power_kw": "Power (kW)", "efficiency": "Efficiency"}
_FORMATS = {"n_turbines": "{:.0f}", "power_kw": "{:,.1f}", "efficiency": "{:.2%}"}


def _as_printed(figure: str, value: float, status: str) -> str:
    """Return one of the paper's figures as text, with no more digits than the paper has."""
    text = f"{100 * value:g}%" if figure == "efficiency" else f"{value:,g}"
    if status == "derived":
        return f"{text} (derived)"
    if "bound" in status:
        return f"over {text}"
    return text


def _range(figure: str, values: pd.Series) -> str:
    least = _FORMATS[figure].format(values.min())
    most = _FORMATS[figure].format(values.max())
    return least if least == most else f"{least} to {most}"


def paper_table(beside: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Format the paper's figures beside ours as one table of text, by case and source.

    Parameters
    ----------
    beside : dict of DataFrame
        Names mapped to tables of `paper.beside_paper`. A table that joins those of several seeds
        gives their range.

    Returns
    -------
    DataFrame
        The count, power and efficiency, as text. Several tables give a row for each `case` and
        `source`. One gives a row for each `case`, and a column for each figure and source.

    References
    ----------
    M. Khanali et al., Optimizing layout of wind farm turbines using genetic algorithms in Tehran
    province, Iran, Int J Energy Environ Eng 9, 399-411, 2018.
    """
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for case, title in _CASES.items():
        theirs = rows[title, "the paper's"] = {}
        for name, table in beside.items():
            ours = rows[title, name] = {}
            for figure in _HEADINGS:
                seeds = table[(table.case == case) & (table.figure == figure)]
                theirs[figure] = _as_printed(figure, seeds.paper.iloc[0], seeds.status.iloc[0])
                ours[figure] = _range(figure, seeds.ours)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["case", "source"])
    if len(beside) > 1:
        return table.reset_index()
    wide = table.unstack(sort=False)
    wide.columns = [f"{_HEADINGS[figure]}: {source}" for figure, source in wide.columns]
    return wide.reset_index()
