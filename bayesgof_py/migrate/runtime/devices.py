"""Where plots go: R's current device, its grid of panels, and its pages, as matplotlib figures."""

import dataclasses
import os
import sys
from typing import Any

from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.styles import COSMETIC
from bayesgof_py.migrate.runtime.values import arguments, as_vector, floats, number, text_of
from bayesgof_py.migrate.runtime.vectors import list_

__all__ = ["dev_off", "par", "pdf", "png", "show_plots"]

_WINDOWLESS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


@dataclasses.dataclass
class _Device:
    file: str | None = None
    size: tuple[float, float] | None = None  # inches
    dpi: float | None = None
    grid: tuple[int, int] = (1, 1)
    by_column: bool = False
    panels_left: int = 0
    pages: list[Any] = dataclasses.field(default_factory=list)


_devices = [_Device()]  # the screen, then any open files


def new_axes() -> Any:
    """The next panel, on a new page if this one is full."""
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure

    device = _devices[-1]
    rows, columns = device.grid
    if not device.panels_left or not _is_open(device):
        size = device.size or (max(6.4, 3.6 * columns), max(4.8, 3.2 * rows))
        with plt.rc_context({"figure.max_open_warning": 0}):
            device.pages.append((Figure if device.file else plt.figure)(figsize=size, layout="constrained"))
        device.panels_left = rows * columns
    place = rows * columns - device.panels_left
    device.panels_left -= 1
    return device.pages[-1].add_subplot(
        rows, columns, 1 + (place % rows * columns + place // rows if device.by_column else place)
    )


def _is_open(device: _Device) -> bool:
    import matplotlib.pyplot as plt

    return bool(device.pages) and (device.file is not None or plt.fignum_exists(device.pages[-1].number))


def current_axes() -> Any:
    if not _devices[-1].pages:
        raise RError("there is no plot to add to; call plot or hist first.")
    return _devices[-1].pages[-1].axes[-1]


def par(*saved: Any, mfrow: Any = None, mfcol: Any = None, no_readonly: Any = False, **style: Any) -> Any:
    """Set the grid of panels, and return the old one. Margins and sizes are left to matplotlib."""
    device = _devices[-1]
    old = list_(**{"mfcol" if device.by_column else "mfrow": device.grid})
    settings = {name.replace(".", "_"): value for name, value in arguments(saved, style)}
    if "" in settings:
        earlier = as_vector(settings.pop(""))
        if earlier.kind != "list":
            raise unsupported("par: reading a setting is not supported.")
        settings |= dict(zip(map(str, earlier.names or ()), earlier, strict=True))
    mfrow, mfcol = settings.pop("mfrow", mfrow), settings.pop("mfcol", mfcol)
    if unknown := settings.keys() - COSMETIC - {"cex", "lwd"}:
        raise unsupported(f"par: {', '.join(sorted(unknown))} is not supported.")
    if mfrow is not None or mfcol is not None:
        rows, columns = map(int, floats(mfcol if mfrow is None else mfrow))
        device.grid, device.by_column, device.panels_left = (rows, columns), mfrow is None, 0
    return old


def pdf(file: Any = "Rplots.pdf", width: Any = 7, height: Any = 7) -> None:
    _devices.append(_Device(os.devnull if file is None else text_of(file), (number(width), number(height))))


def png(
    filename: Any = "Rplot%03d.png", width: Any = 480, height: Any = 480, units: str = "px", *, res: Any = 72
) -> None:
    per_inch = {"px": number(res), "in": 1, "cm": 2.54, "mm": 25.4}[units]
    _devices.append(_Device(text_of(filename), (number(width) / per_inch, number(height) / per_inch), number(res)))


def _save(device: _Device, file: str) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    path = os.path.expanduser(file)
    if device.dpi is not None:
        for count, page in enumerate(device.pages, 1):
            page.savefig(path % count if "%" in path else path, dpi=device.dpi, format="png")
    elif device.pages and path != os.devnull:
        with PdfPages(path) as book:
            for page in device.pages:
                book.savefig(page)


def dev_off() -> None:
    """Write and close the newest plot file."""
    if len(_devices) > 1:
        device = _devices.pop()
        _save(device, str(device.file))
    else:
        _devices[0].grid, _devices[0].panels_left = (1, 1), 0


def show_plots(file: str | None = "Rplots.pdf") -> None:
    """End a script: close its plot files, then show its figures or, with no screen, write them as Rscript does."""
    while len(_devices) > 1:
        dev_off()
    screen, _devices[0] = _devices[0], _Device()
    if not screen.pages:
        return
    plt = sys.modules["matplotlib.pyplot"]
    if plt.get_backend().lower() not in _WINDOWLESS:
        plt.show()
    elif file is not None:
        _save(screen, file)
