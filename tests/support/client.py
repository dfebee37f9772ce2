"""A visitor without a browser: it speaks Bokeh's protocol and the page's requests."""

import json
import re

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from app.server import wire


class Visitor:
    async def arrive(self, url, link="", origin=None):
        """Load the page, connect, and return the reply that draws the first view."""
        page = await AsyncHTTPClient(max_clients=200).fetch(url, request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        headers = {"Origin": origin or re.match(r"http://[^/]+", url)[0]}
        request = HTTPRequest(url.replace("http", "ws", 1) + "ws", headers=headers)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)
        self._count, self._charts = 0, []
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        content, _ = await self._receive()
        self._model = {"id": content["doc"]["roots"][0]["id"]}
        await self._event("document_ready", [])
        return await self.ask("open", link=link)

    async def _send(self, kind, content):
        self._count += 1
        for part in ({"msgid": str(self._count), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _event(self, name, entries):
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        await self._send("PATCH-DOC", {"events": [event]})

    async def _receive(self):
        header, _, content = [json.loads(await self._socket.read_message()) for _ in range(3)]
        parts = [await self._socket.read_message() for _ in range(2 * header.get("num_buffers", 0))]
        return content, parts[1::2]

    async def request(self, kind, **fields):
        request = json.dumps({"ask": kind, "charts": self._charts, **fields})
        await self._event("data_event", [["model", self._model], ["data", request]])

    async def ask(self, kind, **fields):
        await self.request(kind, **fields)
        while True:
            content, buffers = await self._receive()
            if buffers:
                values = dict(content["events"][0]["msg_data"]["values"]["entries"])
                text = dict(values["data"]["entries"])["json"]
                reply = wire.unpack({"json": text, "floats": buffers[0]})
                self._charts += [t["chart"]["name"] for t in reply.get("templates", ())]
                return reply

    def leave(self):
        self._socket.close()

    def vanish(self):
        """Drop the connection with no closing handshake."""
        self._socket.protocol.stream.close()
