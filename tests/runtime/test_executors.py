import multiprocessing
import os
import time

import psutil

from monitor.runtime.executors import LocalWorkers


def test_closing_ends_busy_workers_and_spares_the_caller_s_own_processes():
    workers = LocalWorkers(1)
    worker = workers.submit(os.getpid).result()
    own = multiprocessing.get_context("spawn").Process(target=time.sleep, args=[60])
    own.start()
    try:
        workers.submit(time.sleep, 600)
        workers.close()
        own.join(0.1)
        assert (own.is_alive(), psutil.pid_exists(worker)) == (True, False)
    finally:
        own.kill()
        own.join()
