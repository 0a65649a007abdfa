"""Deploys a study to a work pool, to run on Mondays at six: python flows/deploy.py STUDY OUT POOL"""

import sys

from perdure import flows

if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    study, out, pool = sys.argv[1:]
    print(flows.deployment(study, cron="0 6 * * 1", out=out, work_pool=pool).apply())
