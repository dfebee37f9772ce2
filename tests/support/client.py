"""A visitor without a browser: it speaks Bokeh's protocol and the page's requests."""

import asyncio
import itertools
import json
import re
from functools import lru_cache

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.support.replies import unpack


@lru_cache(maxsize=32)
def _outline(data):
    """A class shares one process here, so it reads a reply that many get only once."""
    return unpack(data, False)


class Visitor:
    """`shown` is what its page would show, and `received` the bytes that have come."""

    def __init__(self, with_arrays=True):
        self.shown, self.received, self._with_arrays = {}, 0, with_arrays
        self._numbers, self._waiting, self._reader = itertools.count(1), {}, None

    async def arrive(self, url, link="", origin=None):
        """Load the page, connect, and return the reply that draws the first view."""
        page = await AsyncHTTPClient(max_clients=200).fetch(url, request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        headers = {"Origin": origin or re.match(r"http://[^/]+", url)[0]}
        request = HTTPRequest(url.replace("http", "ws", 1) + "ws", headers=headers)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)
        self.port = self._socket.protocol.stream.socket.getsockname()[1]
        self._count = 0
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        content, _ = await self._receive()
        self.document = content["doc"]
        self._model = {"id": content["doc"]["roots"][0]["id"]}
        await self._event("document_ready", [])
        return await self.ask("open", link=link)

    async def _send(self, kind, content):
        self._count += 1
        parts = ({"msgid": str(self._count), "msgtype": kind}, {}, content)
        await asyncio.gather(*(self._socket.write_message(json.dumps(part)) for part in parts))

    async def _event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        await self._send("PATCH-DOC", {"events": [event]})

    async def _receive(self):
        texts = [await self._socket.read_message() for _ in range(3)]
        count = json.loads(texts[0]).get("num_buffers", 0)
        parts = [await self._socket.read_message() for _ in range(2 * count)]
        self.received += sum(map(len, texts + parts))
        return json.loads(texts[2]), parts[1::2]

    async def request(self, kind, **fields):
        request = json.dumps({"ask": kind, "have": self.shown.get("have", []), **fields})
        await self._event("data_event", [["model", self._model], ["data", request]])

    async def _read_replies(self):
        while self._waiting:
            content, buffers = await self._receive()
            if buffers:
                values = dict(content["events"][0]["msg_data"]["values"]["entries"])
                if waiting := self._waiting.pop(dict(values["data"]["entries"])["to"], None):
                    waiting.set_result(buffers[0])

    async def ask(self, kind, **fields):
        """Several may be waiting at once, as `more` and `frames` are in the page."""
        number = next(self._numbers)
        self._waiting[number] = answer = asyncio.Future()
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._read_replies())
        await self.request(kind, id=number, **fields)
        await asyncio.wait([answer, self._reader], return_when=asyncio.FIRST_COMPLETED)
        if not answer.done():
            self._reader.result()  # raises what ended the connection
        reply = unpack(answer.result()) if self._with_arrays else _outline(answer.result())
        if "have" in reply:
            self.shown |= reply
        return reply

    def leave(self):
        if self._reader:
            self._reader.cancel()
        self._socket.close()

    def vanish(self):
        """Drop the connection with no closing handshake."""
        self._socket.protocol.stream.close()
