"""A control for the soak: print each stall of one core that no program could have avoided.

At real-time priority, it sleeps for one sample period and passes a byte through a pseudo-terminal,
as the simulated rig does. A round that outlasts the latency budget is the kernel's or the
hypervisor's doing. Each line gives the monotonic time of its end, and its length in ms.
"""

import os
import select
import sys
import time
import tty

from bcid.config import Config
from bcid.service.realtime import real_time

PERIOD_S = 0.004


def main(core: int) -> None:
    config, (near, far) = Config(), os.openpty()
    tty.setraw(far)
    os.sched_setaffinity(0, {core})
    with real_time(config.service.priority + 1):
        while True:
            began_s = time.monotonic()
            time.sleep(PERIOD_S)
            os.write(near, b"x")
            select.select([far], [], [])
            os.read(far, 1)
            late_ms = 1000 * (time.monotonic() - began_s - PERIOD_S)
            if late_ms > config.loop.budget_ms:
                print(time.monotonic(), late_ms, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
