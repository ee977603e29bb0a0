"""A four-core cluster on this machine that stays up between solves, with its dashboard.

python cluster/local.py
stochnpv solve project.json --scheduler ADDRESS     # the address that it prints
"""

import argparse
import time
from contextlib import suppress

import stochnpv

if __name__ == "__main__":  # worker processes import this file
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter).parse_args()
    with stochnpv.cluster(workers=4, dashboard=":8787") as client, suppress(KeyboardInterrupt):
        print(f"Scheduler: {client.scheduler.address}\nDashboard: {client.dashboard_link}", flush=True)
        while True:
            time.sleep(60)
