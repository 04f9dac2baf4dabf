"""Design an analog beamformer, rate it, and write it to a file."""

import argparse

from .._files.beamformer import check_target, indices_path, save_beamformer
from .._files.reader import as_path
from .flags import add_relay_flags
from .report import report_on, show
from .scenario import build_scenario


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", "-o", required=True, metavar="FILE", help=".mat, .npy or .csv")
    parser.add_argument("--overwrite", action="store_true", help="even if it is no beamformer")
    add_relay_flags(parser)


def run(options: argparse.Namespace) -> None:
    target = as_path(options.output)
    for path in (target, indices_path(target)) if target.name else ():
        if options.channel and path.exists() and path.samefile(as_path(options.channel)):
            raise ValueError(f"{str(path)!r} is the --channel file: choose another --output.")
    check_target(target, options.overwrite, has_indices=options.bits is not None)
    result, report = report_on(build_scenario(options), options)
    if result.fixed_beamformer:
        report["notes"].append("The file holds one fixed beamformer, designed on all of the users.")
    assert result.beamformer is not None
    how = {"bits": options.bits, "overwrite": options.overwrite}
    files = [str(path) for path in save_beamformer(target, result.beamformer, **how)]
    show(report | {"files": files}, options)
    if not options.json:
        print("\nWrote", " and ".join(files))
        print("The RF chains receive F y. To transmit, use the transpose of F, not conjugated.")
