"""The page: one Panel component, whose script (web/) draws what its Session replies.

A session builds no widgets and no plots on the server, which is what makes it cheap to open.
"""

import json
import re
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.document import Document
from bokeh.events import Event
from panel.custom import JSComponent
from panel.io.state import set_curdoc

from app.server import wire
from app.server.session import Session
from app.state.state import State
from solver.errors import SettingError

WEB = Path(__file__).parents[1] / "web"
_MODULES = ("dom", "connection", "controls", "chart", "stage", "player", "share", "main")


def _script() -> str:
    """The modules as one, since a notebook has no server from which to import them."""
    joined = "\n".join((WEB / f"{name}.js").read_text(encoding="utf-8") for name in _MODULES)
    return re.sub(r'^import .* from "\./\w+\.js"$', "", joined, flags=re.MULTILINE)


class Page(JSComponent):
    """`state.settings` is what the controls show now."""

    # In a notebook the address is not the page's own, so the state starts from this link.
    start_link = param.String(default=None, allow_None=True)

    _esm = _script()
    _stylesheets: ClassVar[list[str]] = [
        (WEB / f"{name}.css").read_text(encoding="utf-8") for name in ("page", "content")
    ]

    def __init__(self, **params: Any) -> None:
        super().__init__(margin=0, **params)  # type: ignore[no-untyped-call]
        self._session = Session()

    @property
    def state(self) -> State:
        return self._session.state

    def _process_bokeh_event(self, doc: Document, event: Event) -> None:
        # Panel would also count the request for a busy indicator, at more than the request costs.
        with set_curdoc(doc):
            self._process_event(event)

    @pn.io.with_lock
    async def _handle_msg(self, data: str) -> None:
        request = json.loads(data)
        reply = await self._session.answer(request)
        self._send_msg(wire.pack(reply | {"to": request.get("id")}))


def notebook_page(keys: dict[str, Any]) -> Page:
    state = State()
    for notice in state.change(keys):
        if notice.kind == "error":
            raise SettingError(notice.text)
    pn.extension()
    page = Page(start_link=state.link, sizing_mode="stretch_width", height=740)
    page.state.load(state.link)
    return page
