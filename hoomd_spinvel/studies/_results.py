"""What a sweep returns and writes."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.errors import Error
from .._base.optional import require
from .._io import replacing, write_csv
from .._run import choose_device, single_rank
from ..report import Page
from ._plots import figures
from ._point import result_of
from ._pooling import Row
from ._study import Study
from ._tables import average_rows, columns_of, series_rows, varying

_MOST_NOTES = 100


class Results(list[Row]):
    """The rows of results.csv, as a list of dicts. Only `sweep` makes one.

    Attributes:
        averages: The rows of averages.csv, one for all seeds of each point.
        series: The rows of series.csv.
        axes: The parameters in which the points differ, apart from the seed.
    """

    def __init__(self, study: Study, out: Path, outcomes: Sequence[Row]) -> None:
        self._study, self._out = study, out.resolve()
        settings = list(map(columns_of, study.points))
        whole = [setting | outcome for setting, outcome in zip(settings, outcomes, strict=True)]
        super().__init__(
            {k: v for k, v in row.items() if k not in ("code", "extra")} for row in whole
        )
        # Seeds share their setting of `steps`, but not the steps that they took.
        pairs = zip(whole, settings, strict=True)
        done = [row | row.get("extra", {}) | own for row, own in pairs if row["status"] == "done"]
        self._names = list(
            dict.fromkeys(name for row in settings for name in row if name != "seed")
        )
        self.axes = [name for name in varying(settings) if name not in ("seed", "start_digest")]
        self.averages = average_rows(done, self._names)
        self.series = list(
            series_rows(done, [n for n in varying(settings) if n != "seed"], out / "workspace")
        )

    def __repr__(self) -> str:
        return f"{self._tally()}. See {self._out / 'report.html'}"

    def runs(self, **wanted: Any) -> list[Any]:
        """Return what the protocol returned, for each point that is done and has these values.

        Nothing is run again. `analysis.reweight` takes the list, as from ``runs(N=1024)``.
        """
        if unknown := set(wanted).difference(*self):
            raise Error(f"The results have no column {min(unknown)}.")
        device = choose_device("cpu", 0, single_rank())
        return [
            result_of(
                self._study, point, folder=self._out / "workspace" / row["job"], device=device
            )
            for point, row in zip(self._study.points, self, strict=True)
            if row["status"] == "done" and all(row.get(k) == v for k, v in wanted.items())
        ]

    def to_pandas(self, table: str = "results") -> Any:
        """Return "results", "averages" or "series" as a `pandas.DataFrame`."""
        tables = dict(results=list(self), averages=self.averages, series=self.series)
        if table not in tables:
            raise Error(f"table must be one of {', '.join(tables)}, not {table!r}.")
        return require("pandas").DataFrame(tables[table])

    def to_xarray(self) -> Any:
        """Return the averages and the series as an `xarray.Dataset` over the axes.

        A curve has its own variable as a further dimension, and its name ends in `_series`.
        """
        require("xarray")
        axes, table = self.axes or ["K"], self.to_pandas("averages")
        fixed = {n: self[0][n] for n in self._names if n not in axes and self[0].get(n) is not None}
        data = table.drop(columns=set(self._names) - set(axes)).set_index(axes).to_xarray()
        for name, part in self.to_pandas("series").groupby("name") if self.series else ():
            variable = part["variable"].iloc[0]
            variable = f"{name}_{variable}" if variable in self._names else variable
            part, along = part.rename(columns=dict(x=variable)), [variable] * bool(variable)
            if (part["index"] != "").all():
                index = part["index"].str.split(expand=True).astype(int).add_prefix(f"{name}_")
                part, along = part.join(index), [*along, *index]
            found = part.set_index([*self.axes, *along])
            label = f"{name}_series" if variable else name
            named = found[["value", "error"]].set_axis([label, f"{label}_error"], axis=1)
            data = data.merge(named.to_xarray(), join="outer", compat="no_conflicts")
        return data.assign_attrs(fixed)

    def _write(self) -> None:
        write_csv(self._out / "results.csv", self)
        write_csv(self._out / "averages.csv", self.averages)
        if self.series:
            write_csv(self._out / "series.csv", self.series)
        page = Page(self._out.name)._add_text(f"{self._tally()}. The numbers are in averages.csv.")
        if notes := self._warnings():
            more = [f"There are {len(notes) - _MOST_NOTES} more in the tables."] * (
                len(notes) > _MOST_NOTES
            )
            page._add_text("", "Warnings")._add_list(notes[:_MOST_NOTES] + more)
        page._add_text("On a map, a red cross marks a point that is flagged.", "Curves and maps")
        for name, figure in figures(self.averages, self.series, self.axes):
            figure.savefig(image := io.BytesIO(), format="png", dpi=110)
            with replacing(self._out / f"{name}.png") as partial:
                partial.write_bytes(image.getvalue())
            page._add_figure(image.getvalue(), name.replace("_", " "))
        page.save(self._out / "report.html")

    def _tally(self) -> str:
        statuses = [row["status"] for row in self]
        tally = ", ".join(f"{statuses.count(s)} {s}" for s in dict.fromkeys(statuses))
        flagged = sum(bool(row["flags"]) for row in self.averages)
        over = f" over {', '.join(self.axes)}" if self.axes else ""
        return f"A sweep{over}: {tally or 'no points'}; {flagged} flagged"

    def _warnings(self) -> list[str]:
        def place(row: Row) -> str:
            names = [name for name in (*self.axes, "seed") if name in row] or ["K"]
            return ", ".join(f"{name} = {row[name]}" for name in names)

        failed_first = sorted(self, key=lambda row: row["status"] != "failed")
        said = [
            f"{place(row)} ({row['status']}): {row['message']}"
            for row in failed_first
            if row["message"]
        ]
        failed = sum(row["status"] == "failed" for row in self)
        flags = [f"{place(row)}: {row['flags']}." for row in self.averages if row["flags"]]
        return said[:failed] + flags + said[failed:]
