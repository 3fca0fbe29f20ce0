"""A Dask cluster of two workers on this machine."""

import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack

from measure import Cost


def on_dask(measure: Callable[[str], Cost]) -> Cost:
    """`measure` with the cluster's flag. The cluster is up by then, but has not yet imported anything of ours."""
    import distributed

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, options = f"tcp://127.0.0.1:{port}", "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with ExitStack() as stack:
        for command in (f"scheduler --port {port}", *[f"worker {address} --nthreads 1 --no-nanny"] * 2):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *f"{command} {options}".split()], stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        with distributed.Client(address) as client:
            client.wait_for_workers(2)
        return measure(f"--scheduler {address}")
