"""What a sweep returns, and what a stored one is opened as."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    import pandas
    import xarray


class Results(list[Row]):
    """The results of a sweep, as a list with a dict for each run.

    These are the rows of results.csv. Only `sweep` and `open` make such a list.

    Attributes:
        averages: The rows of averages.csv. Each is the average over all seeds of one point.
        disorder: The rows of disorder.csv, if the system has a `disorder_seed`. Each is the average
            over the thermal seeds of one sample, and `averages` then averages over the samples.
        axes: The names of the parameters in which the points differ, apart from the seeds.

    Example:
        >>> results = sv.studies.open("sizes")
        >>> results.axes, len(results)
        (['kT', 'N'], 15)
        >>> results[0]["N"], results[0]["status"]
        (32, 'done')
    """

    _contents: Contents | None = None
    averages: list[Row]
    disorder: Sequence[Row] = ()
    axes: list[str]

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
        """list[dict]: The curves and time series, as the rows of series.csv."""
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
            observe: The observables, as a dict of names and functions like that of
                `protocols.anneal`.
            jobs: The number of processes, or None for the usable cores if that pays.
            progress: Whether to show a progress bar.
            **named: Further observables, each as ``name=function``.

        Example:
            >>> results = sv.studies.open("sizes")
            >>> results = results.measure(fastest=lambda frame: np.hypot(*frame.velocity.T).max())
            >>> ax = results.plot("fastest", x="kT", by="N")
        """
        taken = {name for point in self._study.points for name in point} | set(self._names)
        functions = checked_observables(observe, taken) | checked_observables(named, taken)
        of_study = {name for point in self._study.points for name in point.get("observe", ())}
        if observed := functions.keys() & of_study:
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
        """Draw an average against a parameter with error bars, or a curve with an error band.

        Args:
            y: What to draw: a column of `averages`, or the name of a curve in `series`.
            x: The column of `averages` to draw y against. By default a curve is drawn against its
                own variable, and an average against a parameter that varies, preferably kT.
            by: The parameters that get a line for each of their values. Any others that vary are
                added. With "disorder_seed" here or in `where`, single samples are drawn.
            ax: The matplotlib axes to draw on. By default a new figure is made.
            where: The points to keep, as ``{"K": 0.1}``. A list keeps several values, and a
                function keeps those for which it is true.
            **style: Keywords of `Axes.errorbar` for an average, and of `Axes.plot` for a curve.

        Example:
            >>> ax = sv.studies.open("sizes").plot("polar_order", x="kT", by="N")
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
            y: A column of `averages` that does not depend on the size at the critical point.
            x: The parameter that drives the transition. By default it is the one that varies
                beside the size.
            by: The column that has the size.
            where: The points to keep, as a dict of columns and values like that of `plot`.
            dimension: Converts the size into a length, as L = ``by ** (1 / dimension)``.
                For the usual nu from N, give 2.

        Example:
            >>> results = sv.studies.open("mean_field")  # whose transition is at kT = 1/2
            >>> crossings = results.crossings("binder_cumulant", x="kT", by="N")
            >>> ax = results.plot("binder_cumulant")
            >>> line = ax.axvline(crossings.critical_point.value, color="gray")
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
        """Fit a critical point and exponents, so that the curves of all sizes collapse onto one.

        The form is y = L^exponent f((x - critical_point) L^(1/nu)), with one smooth function f.

        Args:
            y: A column of `averages`. The exponent is -beta/nu for the polar order, and gamma/nu
                for the susceptibility.
            x: The parameter that drives the transition. By default it is the one that varies
                beside the size.
            by: The column that has the size.
            where: The points to keep, as a dict of columns and values like that of `plot`. Keep
                only those near the transition.
            dimension: Converts the size into a length, as L = ``by ** (1 / dimension)``.
                For the usual exponents from N, give 2.
            critical_point: The critical value of x, to hold it fixed. By default it is fitted.
            nu: The exponent of the correlation length, to hold it fixed. By default it is fitted.
            exponent: The exponent of y, to hold it fixed. By default it is fitted. Give 0 for the
                Binder cumulant.

        Example:
            >>> results = sv.studies.open("mean_field")
            >>> collapse = results.collapse("polar_order", critical_point=0.5)
            >>> print(f"nu = {collapse.nu.value:.0f}")  # the mean-field value, with N as the length
            nu = 2
        """
        data = _scaling.Data.of(self, y, x, by, where or {}, dimension)
        return _scaling.collapse(data, critical_point, nu, exponent)

    def runs(self, **wanted: Any) -> list[Any]:
        """Return what the protocol returned for each finished point, such as its `Averages`.

        Nothing is run again. `analysis.reweight` takes the list.

        Args:
            **wanted: The values that the points must have, as ``N=1024``. A list allows several,
                and a function allows those for which it is true.

        Example:
            >>> (run,) = sv.studies.open("sizes").runs(N=128, kT=0.18)
            >>> ax = run.to_pandas().plot("time", "polar_order")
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

    def to_pandas(self, table: str = "results") -> "pandas.DataFrame":
        """Return one of the tables as a `pandas.DataFrame`.

        Args:
            table: The table's name: "results", "averages", "series" or "disorder".

        Example:
            >>> table = sv.studies.open("sizes").to_pandas("averages")
            >>> table[["N", "kT", "replicas"]].head(2)
                N    kT  replicas
            0  32  0.12         1
            1  32  0.15         1
        """
        Choice("table", ("results", "averages", "series", "disorder"))(table)
        return require("pandas").DataFrame(
            list(self) if table == "results" else getattr(self, table)
        )

    def to_xarray(self) -> "xarray.Dataset":
        """Return the averages and the series as an `xarray.Dataset` over the axes.

        A curve has its own variable as a further dimension, and its name ends in `_series`.

        Example:
            >>> data = sv.studies.open("sizes").to_xarray()
            >>> data["polar_order"].dims
            ('kT', 'N')
        """
        require("xarray")
        axes, table = self.axes or ["K"], self.to_pandas("averages")
        if not self.averages:
            raise Error("No point is done yet. Run the sweep first.")
        if (len(axes) > 1 or self.series) and (gaps := [n for n in axes if table[n].isna().any()]):
            raise Error(f"Not every point has a {gaps[0]}, so they form no grid. Use to_pandas.")
        same = [n for n in self._names if n not in axes and table[n].nunique() <= 1]
        fixed = {n: self[0][n] for n in same if self[0].get(n) is not None}
        data = table.drop(columns=same).set_index(axes).to_xarray()
        curves = self.to_pandas("series").groupby("name") if self.series else ()
        for name, part in curves:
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
    """Return the results of a stored sweep, without running anything.

    They are those of the study that was last swept in the folder, as far as it has come. Nothing is
    written, so the sweep may still be at work. Neither HOOMD nor the study's code is needed. The
    warnings of the sweep as a whole are repeated.

    Args:
        folder: The folder of the sweep, which holds results.csv.

    Example:
        >>> results = sv.studies.open("sizes")
        >>> ax = results.plot("measured_energy_per_particle", x="kT")
    """
    if Path(folder).is_file():
        path = Path(folder)
        likely = path.with_suffix("") if path.suffix == ".toml" else path.parent
        raise NotADirectoryError(
            f"{path} is a file. Give the folder of the sweep, which holds results.csv, such as "
            f"{str(likely)!r}."
        )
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
