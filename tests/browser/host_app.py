"""Someone's own Panel app around the dashboard, for test_panel.py to serve."""

import panel as pn

import app

board = app.dashboard(dt=0.05)
box = pn.widgets.FloatInput.from_param(board.state.param.delta, css_classes=["own-box"])
echo = pn.pane.Str(pn.bind("dt is {}".format, board.state.param.dt), css_classes=["own-echo"])
tabs = pn.Tabs(
    ("Board", board), ("Other", "Nothing here"), dynamic=True, sizing_mode="stretch_width"
)
pn.Column(pn.Row(box, echo), tabs, sizing_mode="stretch_width").servable()
