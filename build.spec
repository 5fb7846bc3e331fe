# The desktop bundle: `pyinstaller --noconfirm build.spec`, on the system that it is for.
import runpy
import sys
from pathlib import Path, PurePath

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH)
ICON = str(ROOT / "packaging" / "icon.png")
VERSION = runpy.run_path(str(ROOT / "exchange" / "core" / "release.py"))["VERSION"]

# Optional imports would bring these in from a developer's environment.
LEFT_OUT = """
    _pytest bottleneck cffi cupy dask distributed exchange_calendars fsspec h5py hypothesis IPython lxml
    matplotlib mypy numba OpenGL pandas pkg_resources psutil pyarrow pypdf pyqtgraph.examples pyqtgraph.opengl
    pytest QuantLib quickfix readline scipy setuptools simplefix tkinter yaml
    zstandard._cffi zstandard.backend_cffi
    PyQt5 PyQt6 PySide2 PySide6.QtNetwork PySide6.QtQml PySide6.QtQuick
""".split()
# A strategy can import only what is bundled, and the program itself has no use for some of these.
FOR_STRATEGIES = "cmath configparser graphlib numpy.fft numpy.polynomial numpy.random sched zoneinfo".split()
BABEL_LOCALES = {"root", "en", "en_US", "en_US_POSIX", "pt", "pt_BR"}


def is_wanted(name):
    """Babel and Qt come in hundreds of languages, and the program speaks two."""
    path = PurePath(name)
    if path.parent.name == "locale-data":
        return path.stem in BABEL_LOCALES
    if path.suffix == ".qm":
        return path.stem in ("qtbase_en", "qtbase_pt_BR")
    return "__pycache__" not in path.parts


analysis = Analysis(
    [str(ROOT / "packaging" / "entry.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "exchange/_resources"),
        (ICON, "exchange/_resources"),
        (str(ROOT / "LICENSE"), "."),
        *collect_data_files("font_roboto"),
        *collect_data_files("holidays"),
        *copy_metadata("holidays"),
        *collect_data_files("tzdata"),
    ],
    # `holidays` imports a calendar by its name, and `zoneinfo` a zone's folder.
    hiddenimports=["holidays.countries", "holidays.financial", *collect_submodules("tzdata"), *FOR_STRATEGIES],
    excludes=LEFT_OUT,
)
archive = PYZ(analysis.pure)


def executable(name, console):
    return EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=ICON if sys.platform in ("win32", "darwin") else None,
        upx=False,
    )


# On Windows an executable either always has a console or never has one, hence the two.
folder = COLLECT(
    executable("pregao-window", console=False),
    executable("pregao", console=True),
    analysis.binaries,
    [entry for entry in analysis.datas if is_wanted(entry[0])],
    name="pregao",
    upx=False,
)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Pregao.app",
        icon=ICON,
        version=VERSION,
        bundle_identifier="org.pregao.terminal",
        # Left alone, these would follow the console's executable, and the application would have no window.
        info_plist={
            "CFBundleDisplayName": "Pregão",
            "CFBundleExecutable": "pregao-window",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
