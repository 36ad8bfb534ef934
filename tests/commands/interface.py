"""Lists what programs can depend on. `python interface.py FILE` records it for a new release."""

import argparse
import inspect
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import hoomd

import hoomd_spinvel as sv
from hoomd_spinvel.cli import main


@dataclass(frozen=True)
class Disordered(sv.protocols.Fluid):
    disorder_seed: int = 0


def public_objects():
    """Yield the dotted name and the value of every public name, and of its members."""
    for name in (name for name in dir(sv) if not name.startswith("_")):
        value = getattr(sv, name)
        members = value.__all__ if inspect.ismodule(value) else []
        for path, item in [(name, value), *((f"{name}.{m}", getattr(value, m)) for m in members)]:
            yield path, item
            ours = [c for c in getattr(item, "__mro__", ()) if "hoomd_spinvel" in c.__module__]
            for member in {member for cls in ours for member in vars(cls)}:
                if not member.startswith("_"):
                    yield f"{path}.{member}", inspect.getattr_static(item, member)


def signatures():
    """Return each name's parameters: whether one may go by position, and its default."""

    def describe(p):
        return [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]

    return {
        name: [describe(p) for p in inspect.signature(item).parameters.values()]
        if inspect.isfunction(item) or inspect.isclass(item)
        else []
        for name, item in sorted(public_objects(), key=lambda entry: entry[0])
    }


def flags():
    """Return each command's arguments, with the number of values that each takes."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.run.return_value = 0
        main([])
    parser = parse.call_args.args[0]
    commands = {"": parser, **parser._subparsers._group_actions[0].choices}
    return sorted(
        f"{name} {flag} {action.nargs}".strip()
        for name, command in commands.items()
        for action in command._actions
        for flag in action.option_strings or [action.dest]
    )


def logged_names():
    classes = (item for _, item in public_objects() if isinstance(item, hoomd.logging.Loggable))
    return sorted(
        "/".join(next(quantity.yield_names())) + f" {quantity.category.name}"
        for cls in classes
        for quantity in cls._export_dict.values()
    )


def columns(folder):
    """Run each command briefly, and return the columns and keys of what it writes."""
    brief = dict(relax_steps=200, sample_steps=200, max_relaxations=1, zeta=0.5)
    sampled = sv.studies.grid(sv.protocols.Sampling(**brief), N=32, K=0.1, kT=0.1)
    sampled += sv.studies.grid(sv.protocols.Sampling(**brief), N=32, K=0.1, energy_per_particle=1)
    sv.studies.sweep(sampled, folder / "sampled")
    disordered = sv.studies.grid(
        sv.protocols.Sampling(**brief), system=Disordered, N=32, K=0.1, kT=0.1, pressure=2.0
    )
    sv.studies.sweep(disordered, folder / "disordered")
    quenching, stop = sv.protocols.Quenching(prepare_steps=0, steps=100), lambda frame: True
    quenched = sv.studies.grid(quenching, N=32, K=0.1, kT=0.1, to=dict(kT=0.2), until=stop)
    sv.studies.sweep(quenched, folder / "quenched")
    sv.studies.sweep(sv.studies.grid(sv.protocols.Cooling(steps=1), N=32, K=0), folder / "annealed")
    main(["anneal", "--N", "32", "--K", "0.1", "--steps", "1", "--out", str(folder)])
    main(["analyze", str(folder / "trajectory.gsd"), "--out", str(folder), "--dislocations"])
    main(["reproduce", "--figure", "1", "6", "--out", str(folder)])
    found = {
        str(path.relative_to(folder)): path.read_text().partition("\n")[0].split(",")
        for path in sorted(folder.rglob("*.csv"))
    }
    return found | {"summary.json": list(json.loads((folder / "summary.json").read_text()))}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = dict(signatures=signatures(), columns=columns(Path(scratch)))
    lines = {
        key: "{\n" + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        for key, part in parts.items()
    }
    lines |= dict(flags=json.dumps(flags(), indent=1), logged=json.dumps(logged_names(), indent=1))
    Path(sys.argv[1]).write_text("{" + ",\n".join(f'"{k}": {v}' for k, v in lines.items()) + "}\n")
