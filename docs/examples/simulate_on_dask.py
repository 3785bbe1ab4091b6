"""Takes a curve from a laptop to a cluster: the same call and the same file, with an executor.

Usage: python simulate_on_dask.py [SCHEDULER]; without an address it starts a local cluster.
A worker that was started with HYPERBMS_BACKEND=cuda uses its GPU.
"""

import sys

from distributed import Client

import hyperbms


def main(scheduler: str | None) -> None:
    code, ratios = hyperbms.Code("tpc32-26"), [2.0, 2.25, 2.5, 2.75]

    # A first look on this machine, which `hyperbms simulate` could have written as well.
    code.simulate(ebn0=ratios, max_failures=10, resume="curve.csv")

    # The cluster goes on from there. If this is stopped or killed, run it again.
    local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with Client(scheduler) if scheduler else Client(**local) as client:
        points = code.simulate(
            ebn0=ratios,
            max_failures=50,
            max_seconds=3600,
            resume="curve.csv",
            executor=client.get_executor(),
        )
    for point in points:
        print(f"{point.ebn0} dB: {point.word_error_rate.value:.2e} of {point.words} blocks")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
