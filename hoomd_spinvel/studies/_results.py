"""What a sweep returns, and what a stored one is opened as."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from .._base.checks import Choice
from .._base.definitions import checked_observables
from .._base.errors import Error, tell
from .._base.optional import require
from . import _scaling
from ._curves import column, draw, matches
from ._job import Job
from ._measure import measure_in
from ._outcome import Row
from ._outputs import tally, write_outputs
from ._pooling import DISORDER_SEED, add_flag
from ._project import Contents, Project
from ._replica import Replica, replicas_of
from ._study import Study
from ._tables import average_rows, names_in, rows_over_disorder, series_rows, varying
from ._target import Target


class Results(list[Row]):
    """The rows of results.csv, as a list of dicts. Only `sweep` and `open` make one.

    Attributes:
        averages: The rows of averages.csv, one for all seeds of each point.
        disorder: The rows of disorder.csv, if the system has a `disorder_seed`: one for all thermal
            seeds of each sample. `averages` is then over the samples.
        axes: The parameters in which the points differ, apart from the seeds.
    """

    _contents: Contents | None = None
    disorder: Sequence[Row] = ()

    def __init__(
        self, study: Study, out: Path, outcomes: Sequence[Replica], target: Target | None = None
    ) -> None:
        super().__init__(replica.row() for replica in outcomes)
        self._study, self._out, names = study, out.resolve(), names_in(outcomes)
        self._names = [name for name in names if name != DISORDER_SEED]
        self._done = [replica for replica in outcomes if replica.outcome.status == "done"]
        self._differing = [n for n in varying([r.settings for r in outcomes]) if n in self._names]
        self.axes = [name for name in self._differing if name != "start_digest"]
        if "steps" in self.axes:  # that column has the steps that a run took
            for row, replica in zip(self, outcomes, strict=True):
                row["schedule_steps"] = replica.settings.get("steps")
        over_seeds = average_rows(self._done, names)
        for row in over_seeds:
            if target and target.shortfall(row) > 1:
                add_flag(row, "target not met")
        if DISORDER_SEED in names:
            self.disorder = over_seeds
            self.averages = rows_over_disorder(over_seeds, self._done, self._names)
        else:
            self.averages = over_seeds

    def __repr__(self) -> str:
        page = self._out / "report.html"
        return f"{tally(self)}. See {page}" if page.exists() else f"{tally(self)}, in {self._out}"

    def __getstate__(self) -> dict[str, Any]:
        """A pickle has the series, and does not need the folder for them."""
        kept = {name: x for name, x in vars(self).items() if name != "_done"}
        return kept | dict(series=self.series)

    @cached_property
    def series(self) -> list[Row]:
        """list[dict]: The rows of series.csv, which are read when they are first needed."""
        return list(series_rows(self._done, self._differing))

    def measure(
        self,
        observe: Mapping[str, Callable[..., Any]] | None = None,
        /,
        *,
        jobs: int | None = None,
        progress: bool = False,
        **named: Callable[..., Any],
    ) -> "Results":
        """Return the results with further observables, taken from the stored trajectories.

        They are averaged as if the study had had them, and the tables in the folder get them too.
        What is measured is kept, so a call that was interrupted carries on. A function that has
        changed is measured again.

        Args:
            observe: Names and functions, as in `protocols.anneal`.
            jobs: The number of processes, or None for the usable cores if that pays.
            progress: Whether to show a progress bar.
            **named: The same as `observe`.

        Example:
            >>> cooling = sv.protocols.Cooling(steps=2000)
            >>> study = sv.studies.grid(cooling, N=64, K=[0.1, 0.3], seed=range(2))
            >>> results = sv.studies.sweep(study, "cooled")
            >>> results = results.measure(fastest=lambda frame: abs(frame.velocity).max())
            >>> [row["fastest"] > 0 for row in results.averages]
            [True, True]
        """
        taken = {name for point in self._study.points for name in point} | set(self._names)
        functions = checked_observables(observe, taken) | checked_observables(named, taken)
        if observed := functions.keys() & {
            n for p in self._study.points for n in p.get("observe", ())
        }:
            raise Error(
                f"The study has an observable {min(observed)} already. Choose another name."
            )
        project, mine = Project(self._out), self._listing()
        stored = [Job.read(project.workspace / name) for name in mine.jobs]
        codes = measure_in(stored, functions, jobs, progress)
        return publish(self._study, project, mine, codes)

    def plot(
        self,
        y: str,
        x: str | None = None,
        by: str | Sequence[str] | None = None,
        ax: Axes | None = None,
        *,
        where: Mapping[str, Any] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw an average against an axis with error bars, or a curve with its errors as a band.

        Args:
            y: A column of `averages`, or a name in `series`.
            x: A column of `averages`. By default it is the variable of a curve, and else the first
                axis.
            by: The axes that get a line for each of their values. All that still vary are added.
                With "disorder_seed" here or in `where`, the averages are those of single samples.
            ax: Where to draw. By default it is a new figure.
            where: The values to keep of some axes, as ``{"K": 0.1}``. A list keeps several, and a
                function those for which it is true.
            **style: Keywords of `Axes.errorbar` for an average, and of `Axes.plot` for a curve.
        """
        return draw(self, y, x, by, ax, where or {}, style)

    def crossings(
        self,
        y: str = "binder_cumulant",
        x: str | None = None,
        by: str = "N",
        *,
        where: Mapping[str, Any] | None = None,
        dimension: float = 1,
    ) -> _scaling.Crossings:
        """Find a critical point where the curves of several sizes cross, and nu from their slopes.

        Args:
            y: A column that does not depend on the size at the critical point.
            x: The axis along which that lies. By default it is the one axis beside the size.
            by: The size.
            where: As in `plot`.
            dimension: The length is ``by ** (1 / dimension)``. For the usual nu from N, give 2.
        """
        return _scaling.crossings(_scaling.Data.of(self, y, x, by, where or {}, dimension))

    def collapse(
        self,
        y: str,
        x: str | None = None,
        by: str = "N",
        *,
        where: Mapping[str, Any] | None = None,
        dimension: float = 1,
        critical_point: float | None = None,
        nu: float | None = None,
        exponent: float | None = None,
    ) -> _scaling.Collapse:
        """Fit y = L^exponent f((x - critical_point) L^(1/nu)), with one smooth f for all sizes.

        Args:
            y: A column. The exponent is -beta/nu for the polar order, and gamma/nu for the
                susceptibility.
            x: As in `crossings`.
            by: As in `crossings`.
            where: As in `plot`. Keep to the points near the transition.
            dimension: As in `crossings`.
            critical_point: A value to hold fixed. By default it is fitted.
            nu: Likewise.
            exponent: Likewise. Give 0 for the Binder cumulant.
        """
        data = _scaling.Data.of(self, y, x, by, where or {}, dimension)
        return _scaling.collapse(data, critical_point, nu, exponent)

    def runs(self, **wanted: Any) -> list[Any]:
        """Return what the protocol returned, for each point that is done and has these values.

        Nothing is run again. `analysis.reweight` takes the list, as from ``runs(N=1024)``. A value
        may be a list or a function, as for `where` in `plot`.
        """
        from ._point import stored_result  # which needs HOOMD

        if "steps" in self.axes and "steps" in wanted:
            wanted["schedule_steps"] = wanted.pop("steps")
        wanted = {column(self, name): value for name, value in wanted.items()}
        replicas, _ = replicas_of(self._listing(), self._out / "workspace")
        found = []
        for point, row, now in zip(self._study.points, self, replicas, strict=True):
            if row["status"] == "done" and all(matches(row.get(k), v) for k, v in wanted.items()):
                if not now.job.outcome.ending or now.job.outcome.ending.steps != row["steps"]:
                    raise Error(
                        f"The run in {now.job.folder} has been made longer. Open the sweep again."
                    )
                found.append(stored_result(self._study, now.job, point, now.measured))
        return found

    def to_pandas(self, table: str = "results") -> Any:
        """Return "results", "averages", "series" or "disorder" as a `pandas.DataFrame`."""
        Choice("table", ("results", "averages", "series", "disorder"))(table)
        return require("pandas").DataFrame(
            list(self) if table == "results" else getattr(self, table)
        )

    def to_xarray(self) -> Any:
        """Return the averages and the series as an `xarray.Dataset` over the axes.

        A curve has its own variable as a further dimension, and its name ends in `_series`.
        """
        require("xarray")
        axes, table = self.axes or ["K"], self.to_pandas("averages")
        if not self.averages:
            raise Error("No point is done yet.")
        if (len(axes) > 1 or self.series) and (gaps := [n for n in axes if table[n].isna().any()]):
            raise Error(f"Not every point has a {gaps[0]}, so they form no grid. Use to_pandas.")
        same = [n for n in self._names if n not in axes and table[n].nunique() <= 1]
        fixed = {n: self[0][n] for n in same if self[0].get(n) is not None}
        data = table.drop(columns=same).set_index(axes).to_xarray()
        for name, part in self.to_pandas("series").groupby("name") if self.series else ():
            variable, along = part["variable"].iloc[0], []
            if variable:
                along = [f"{name}_{variable}" if variable in self._names else variable]
                part = part.rename(columns=dict(x=along[0]))
            if (part["index"] != "").all():
                index = part["index"].str.split(expand=True).astype(int).add_prefix(f"{name}_")
                part, along = part.join(index), [*along, *index]
            found = part.set_index([*self.axes, *along])
            label = f"{name}_series" if variable else name
            named = found[["value", "error"]].set_axis([label, f"{label}_error"], axis=1)
            data = data.merge(named.to_xarray(), join="outer", compat="no_conflicts")
        return data.assign_attrs(fixed)

    def _listing(self) -> Contents:
        ids = [row["job"] for row in self]
        return self._contents or Contents(list(self._study.points), ids, [{} for _ in ids])


def open(folder: str | os.PathLike) -> Results:
    """Return the results of the study that was last swept in a folder, as far as it has come.

    It runs nothing and writes nothing, so the sweep may still be at work. It needs neither HOOMD
    nor the study's code. The warnings of the sweep as a whole are repeated.
    """
    project = Project(Path(folder))
    contents = project.contents()
    results, amiss = _read(Study(tuple(contents.points)), project, contents)
    for note in contents.notes + amiss:
        tell(note)
    return results


def publish(
    study: Study, project: Project, contents: Contents, added: Mapping[str, str] | None = None
) -> Results:
    """Read the results and write the outputs, after a sweep or after observables were `added`.

    In the second case, the outputs stay as they are if they have become those of another study.
    """
    with project.writing():
        listed = project.contents()
        is_listed, takes_over = contents.has_points_of(listed), added is None
        if is_listed:
            contents = replace(contents if takes_over else listed, measured=listed.measured)
        contents = replace(contents, measured={**contents.measured, **(added or {})})
        results, amiss = _read(study, project, contents)
        if is_listed or takes_over:
            project.store(contents)
            write_outputs(results, results._out, contents.notes + amiss)
    for note in amiss:
        tell(note)
    return results


def _read(study: Study, project: Project, contents: Contents) -> tuple[Results, list[str]]:
    replicas, amiss = replicas_of(contents, project.workspace.resolve())
    target = Target(**contents.target) if contents.target else None
    results = Results(study, project.out, replicas, target)
    results._contents = contents
    return results, amiss
