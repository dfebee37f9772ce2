"""What `--out` writes: a result's numbers, or its plots."""

from importlib.util import find_spec
from pathlib import Path

from solver.errors import SettingError
from solver.results import exports
from solver.results.base import Result

_PRINTED = (".svg", ".pdf", ".png")
HELP = "write the arrays to a .csv or .npz, or the plots to an .html, .svg, .pdf or .png"


def need_matplotlib(purpose: str) -> None:
    if not find_spec("matplotlib"):
        raise SettingError(f'{purpose} needs Matplotlib: in a checkout, pip install ".[figures]"')


def checked(path: str) -> Path:
    target = exports.checked_path(path, (*exports.SUFFIXES, ".html", *_PRINTED))
    if target.suffix.lower() in _PRINTED:
        need_matplotlib(f"a {target.suffix} file, unlike .html,")
    return target


def write(result: Result, target: Path) -> None:
    if target.suffix.lower() in exports.SUFFIXES:
        result.save(target)
        return
    from app.plotting.pictures import write_picture
    from app.views.results import caption, drawn

    write_picture(target, list(drawn(result).values()), caption(result.settings))
