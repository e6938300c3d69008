"""Starts a window's engine from a process that has its imports already, which saves over a second a test.

The tests of the engine's own process, of plug-ins and of the commands still start it as the program does.
"""

import multiprocessing
import os
import sys
from functools import partial
from types import SimpleNamespace

from emgstudio.engine_process import client


def serve_in(environment, serve, *pipes):
    os.environ.clear()
    os.environ.update(environment)
    serve(*pipes)


def fork_engines(monkeypatch):
    if sys.platform != "linux":
        return
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "scipy.signal"])

    def process(target, **details):
        return context.Process(target=partial(serve_in, dict(os.environ), target), **details)

    forking = SimpleNamespace(Pipe=context.Pipe, Process=process)
    monkeypatch.setattr(client, "multiprocessing", SimpleNamespace(get_context=lambda _: forking))
