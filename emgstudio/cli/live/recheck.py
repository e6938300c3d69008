"""``emgstudio recheck``."""

import argparse
from pathlib import Path

from emgstudio.experiment.online_results import result_rows, result_title
from emgstudio.selfcheck.recheck import recheck
from emgstudio.storage.session import Session, open_session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION")


def run(args: argparse.Namespace) -> int:
    session = open_session(args.session, decisions=True)
    count, different = recheck(session)
    print(f"{count - different} of the journal's {count} decisions come out the same from the raw samples.")
    print_online_results(session)
    return int(different > 0)


def print_online_results(session: Session) -> None:
    for result in session.history.online_results:
        print(
            f"{result_title(result)}: "
            + ", ".join(f"{name.lower()} {value}" for name, value in result_rows(result))
        )
