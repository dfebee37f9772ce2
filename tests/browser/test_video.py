"""A recorder that fails says why, and the next recording works."""

import pytest
from playwright.sync_api import expect

FAULTS = {
    "at the start": "throw new DOMException('no encoder', 'NotSupportedError')",
    "on the way": "this.dispatchEvent(new ErrorEvent('error', {error: new Error('no encoder')}))",
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_recorder_error_is_told_and_leaves_nothing_stuck(visit, fault):
    board = visit("?view=overview&n=64&length=40&t_end=1")
    board.page.evaluate(f"""() => {{
      const {{ start }} = MediaRecorder.prototype
      MediaRecorder.prototype.start = function () {{
        MediaRecorder.prototype.start = start
        {fault}
      }}
    }}""")

    def record():
        board.page.locator("button", has_text="Run as video").dispatch_event("click")

    record()
    expect(board.page.locator(".notices")).to_contain_text("could not be recorded: no encoder")
    with board.page.expect_download() as download:
        record()
    assert download.value.path().stat().st_size > 1000
