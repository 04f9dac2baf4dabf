"""Rate a hybrid relay beside a fully digital one."""

import argparse

from .flags import add_relay_flags
from .report import report_on, show
from .scenario import build_scenario


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beamformer", metavar="FILE", help="rate this one instead of designing")
    parser.add_argument("--beamformer-variable", metavar="NAME", help="which array of that file")
    add_relay_flags(parser)


def run(options: argparse.Namespace) -> None:
    show(report_on(build_scenario(options), options)[1], options)
