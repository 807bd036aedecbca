"""The command line that the seeded campaigns share."""

import argparse


def campaign_options(description: str | None, points: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    for name, default in (("--points", points), ("--first", 0), ("--jobs", 2)):
        parser.add_argument(name, type=int, default=default)
    return parser.parse_args()
