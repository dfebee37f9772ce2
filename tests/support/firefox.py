"""Debian's Firefox, which Playwright cannot drive, by WebDriver BiDi on loopback."""

import asyncio
import base64
import itertools
import json
import shutil
import subprocess
from contextlib import asynccontextmanager

from tornado.websocket import websocket_connect

from tests.support.servers import free_port

PROGRAM = shutil.which("firefox-esr") or shutil.which("firefox")


class Tab:
    """`errors` holds what the page has logged as an error, or thrown."""

    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(1), []

    async def send(self, method, **parameters):
        number = next(self._numbers)
        await self._socket.write_message(
            json.dumps({"id": number, "method": method, "params": parameters})
        )
        while (message := json.loads(await self._socket.read_message())).get("id") != number:
            if message.get("params", {}).get("level") == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    async def start(self, size):
        await self.send("session.new", capabilities={})
        await self.send("session.subscribe", events=["log.entryAdded"])
        self._context = (await self.send("browsingContext.create", type="tab"))["context"]
        viewport = dict(zip(("width", "height"), size, strict=True))
        await self.send("browsingContext.setViewport", context=self._context, viewport=viewport)

    async def go(self, url):
        await self.send("browsingContext.navigate", context=self._context, url=url, wait="complete")

    async def value(self, expression):
        """Of a JavaScript expression, or of the promise that it is, through JSON."""
        text = f"(async () => JSON.stringify(await ({expression})) ?? 'null')()"
        target = {"context": self._context}
        found = await self.send(
            "script.evaluate", expression=text, target=target, awaitPromise=True
        )
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])

    async def until(self, expression):
        async with asyncio.timeout(90):
            while not (found := await self.value(expression)):
                await asyncio.sleep(0.2)
        return found

    async def screenshot(self):
        shot = await self.send("browsingContext.captureScreenshot", context=self._context)
        return base64.b64decode(shot["data"])


@asynccontextmanager
async def firefox(profile, size=(1366, 768)):
    """A headless tab. `profile` is an empty folder."""
    port = free_port()
    command = [PROGRAM, "--headless", "--profile", profile, "--remote-debugging-port", str(port)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        socket = None
        async with asyncio.timeout(90):
            while socket is None:
                try:
                    socket = await websocket_connect(f"ws://127.0.0.1:{port}/session")
                except OSError:
                    await asyncio.sleep(0.3)
        tab = Tab(socket)
        await tab.start(size)
        yield tab
        socket.close()
    finally:
        process.terminate()
        process.wait(30)
