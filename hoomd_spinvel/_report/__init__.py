"""What `spinvel analyze` does: one pass over a file, into tables and a page. It needs no HOOMD."""

import csv
import warnings
from contextlib import ExitStack
from pathlib import Path

from .._files import cell, open_gsd, replacing, write_frame
from .._progress import progress_bar
from ..analysis._tracks import Tracker
from .digest import Digest
from .frames import Request, examine_all
from .movie import write_movie
from .ovito import ovito_chunks
from .page import write_page

__all__ = ["Request", "analyze"]


def analyze(request: Request, out: Path, jobs: int, movie: bool, ovito: bool) -> list[Path]:
    """Write the outputs and return their paths. After an error, earlier ones are as they were."""
    names = (
        ["frames.csv", "defects.csv", "report.html"] + ["movie.gif"] * movie + ["ovito.gsd"] * ovito
    )
    if any((out / name).exists() and (out / name).samefile(request.path) for name in names):
        raise ValueError(
            f"An output would replace the input, {request.path}. Choose another --out."
        )
    tracker, digest = Tracker(request.max_distance), Digest()

    with request.open() as trajectory, ExitStack() as stack:
        trajectory[0]  # refuse a bad file before making the folder
        out.mkdir(parents=True, exist_ok=True)
        paths = {name: stack.enter_context(replacing(out / name)) for name in names}
        with ExitStack() as files:
            frames, defects = (
                csv.writer(
                    files.enter_context(paths[name].open("w", newline="", encoding="utf-8")),
                    lineterminator="\n",
                )
                for name in names[:2]
            )
            defects.writerow(["frame", "step", "x", "y", "charge", "track"])
            scene = files.enter_context(open_gsd(paths["ovito.gsd"], "w")) if ovito else None
            results = examine_all(request, trajectory, jobs)
            for k, result in enumerate(progress_bar(results, total=len(trajectory), unit="frame")):
                found = result.defects
                tracks, born, gone = tracker.advance(found)
                row = result.row | dict(births=len(born), annihilations=len(gone))
                if k == 0:
                    frames.writerow(row)
                frames.writerow(map(cell, row.values()))
                columns = (*found.positions.T.tolist(), found.charges.tolist(), tracks.tolist())
                defects.writerows(
                    (row["frame"], row["step"], *map(cell, values))
                    for values in zip(*columns, strict=True)
                )
                digest.add(row, result, tracks)
                if scene:
                    write_frame(scene, ovito_chunks(trajectory[k], found, tracks))

        write_page(
            paths["report.html"],
            request,
            trajectory,
            digest,
            digest.longest_tracks(paths["defects.csv"]),
        )
        if movie:
            write_movie(paths["movie.gif"], request, trajectory)
    for name in ("movie.gif", "ovito.gsd"):
        if name not in names and (out / name).exists():
            warnings.warn(f"{out / name} is left from an earlier analysis.", stacklevel=2)
    return [out / name for name in names]
