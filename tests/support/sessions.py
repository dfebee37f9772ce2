"""Asking a Session directly, with the requests that the page sends."""

import asyncio

from app.views import VIEWS
from tests.support.replies import unpack


def ask(session, kind, **fields):
    """The reply, once it is no longer partial."""
    request = {"ask": kind, "have": [c.name for v in VIEWS.values() for c in v.charts], **fields}
    notices = []
    while True:
        reply = unpack(asyncio.run(session.answer(request)))
        notices += reply.get("notices") or []
        if reply.get("more"):
            request |= {"ask": "more"}
        elif not reply.get("again"):
            return reply | {"errors": [n["text"] for n in notices if n["kind"] == "error"]}
