"""Serves several studies from one process, each into a folder beside it: python flows/serve_many.py STUDY ..."""

import sys
from pathlib import Path

from perdure import flows

if __name__ == "__main__":
    studies = [Path(name) for name in sys.argv[1:]] or sys.exit(__doc__)
    flows.serve(*(flows.deployment(path, cron="0 6 * * 1", out=path.with_name(f"{path.stem}-out")) for path in studies))
