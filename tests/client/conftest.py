import asyncio
from contextlib import ExitStack

import pytest

from reach_client import AsyncClient, Client


class Awaited:
    """An `AsyncClient` that the tests call as they call a `Client`."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        return lambda *args, **kwargs: self._runner.run(getattr(self._client, name)(*args, **kwargs))


@pytest.fixture(params=["blocking", "awaiting"])
def connect(request):
    with ExitStack() as stack:
        runner = stack.enter_context(asyncio.Runner())

        def connect(*args, **kwargs):
            if request.param == "blocking":
                return stack.enter_context(Client(*args, **kwargs))
            client = Awaited(AsyncClient(*args, **kwargs), runner)
            stack.callback(client.aclose)
            return client

        yield connect
