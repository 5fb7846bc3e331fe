"""Whether Qt can open a window here. When it cannot, it aborts the process, and blames the wrong library."""

import ctypes
import os
import sys
from collections.abc import Callable, Mapping

from exchange.core.errors import InputError
from exchange.core.language import tr

# Each library, and its Debian and Ubuntu package.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb.so.1": "libxcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def missing_packages(libraries: Mapping[str, str], load: Callable[[str], object] = ctypes.CDLL) -> list[str]:
    missing = set()
    for library in libraries:
        try:
            load(library)
        except OSError as error:
            # The loader names the file that it could not find, which may be one that this library needs.
            culprit = str(error).partition(":")[0]
            missing.add(libraries.get(culprit) or libraries[library])
    return sorted(missing)


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    answers = not xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return answers


def has_display() -> bool:
    """Raises `InputError`, naming the packages, if there is a display but Qt lacks libraries for it."""
    if not sys.platform.startswith("linux"):
        return True
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    uses_x = platform.startswith("xcb")
    if uses_x and not os.environ.get("DISPLAY"):
        return False
    if missing := missing_packages(QT_LIBRARIES | X_LIBRARIES if uses_x else QT_LIBRARIES):
        raise InputError(
            tr(
                "the window needs system libraries that are not installed. On Debian or Ubuntu: "
                "sudo apt-get install {packages}",
                packages=" ".join(missing),
            )
        )
    return not uses_x or _x_server_answers()
