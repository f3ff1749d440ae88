"""Start the engine. Arguments: the folders that hold it and its libraries."""

from __future__ import annotations

import os
import sys

if __name__ == "__main__":
    if not sys.flags.isolated:
        del sys.path[0]  # this folder, whose modules are not the engine's
    # After the standard library, and before any other fluxmap that this Python has.
    packages = (at for at, folder in enumerate(sys.path) if folder.endswith("-packages"))
    first = next(packages, len(sys.path))
    sys.path[first:first] = [folder for folder in sys.argv[1:] if folder not in sys.path[:first]]
    # Without its site module, QGIS's Python does not find the DLLs of sqlite3 and ssl.
    if sys.platform == "win32" and (folder := os.environ.get("FLUXMAP_DLL_FOLDER")):
        os.add_dll_directory(folder)

    from fluxmap.worker.server import serve

    serve()
