"""Every benchmark in turn, or those named. It takes about 40 minutes, and needs two free cores."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

NAMES = (
    "local",
    "community",
    "loop",
    "validation",
    "auction",
    "auction_battery",
    "omie",
    "limits",
    "grid",
    "calls",
    "service",
    "study",
)


def main() -> int:
    failed = []
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        if name in ("community", "omie", "limits") and "ONTOMARKET_DATA" not in os.environ:
            print("Skipped: ONTOMARKET_DATA is not set.")
        elif subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
