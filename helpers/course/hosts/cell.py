# @title Set-up: run this first on Colab, Kaggle or a hub. If the course is installed, skip it.
def _set_up_simcourse(address: str, wheel: str) -> None:
    import atexit
    import glob
    import io
    import os
    import shutil
    import sys
    import tempfile
    import urllib.request
    import zipfile
    from importlib.util import find_spec
    from pathlib import Path

    class Stop(Exception):
        def _render_traceback_(self) -> list:
            return [str(self)]

    spec, prefix = find_spec("helpers"), "simcourse-unpacked-"
    if spec and spec.origin:
        origin = Path(spec.origin).resolve()
        found = origin.parent if origin.name == "__init__.py" else origin
        if (found / "exercises" / "registry.py").is_file():
            if not found.parent.name.startswith(prefix):
                return
        elif found.parent == Path.cwd().resolve():
            raise Stop(f"{found} hides the course's package. Rename it, and restart the kernel.")
    if sys.version_info < (3, 11):  # noqa: UP036
        raise Stop(f"The course needs Python 3.11 or later; this is {sys.version.split()[0]}.")

    def unpack(archive: zipfile.ZipFile) -> str:
        """Unpack the wheel, which may lie within a zipped handout, and return its folder."""
        for name in archive.namelist():
            if Path(name).match("simcourse*.whl"):
                return unpack(zipfile.ZipFile(io.BytesIO(archive.read(name))))
        archive.getinfo("helpers/course/hosts/libraries.py")
        folder = tempfile.mkdtemp(prefix=prefix)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        archive.extractall(folder)
        return folder

    def uploaded() -> str:
        # Kaggle runs a notebook in /kaggle/working, and keeps its data sets in /kaggle/input.
        places = ["", "../", "../../", "*/", "../input/**/"]
        for pattern in [*(f"{place}simcourse*.whl" for place in places), "*.zip"]:
            paths = filter(os.path.isfile, glob.glob(pattern, recursive=True))
            for path in sorted(paths, key=os.path.getmtime, reverse=True):
                try:
                    with zipfile.ZipFile(path) as archive:
                        return unpack(archive)
                except Exception:
                    print(f"{path} is damaged, or does not hold the course.")
        return ""

    folder = ""
    if address:
        try:
            with urllib.request.urlopen(address, timeout=20) as reply:
                folder = unpack(zipfile.ZipFile(io.BytesIO(reply.read())))
        except (zipfile.BadZipFile, KeyError):
            print(f"{address} gave something other than the course, such as a login page.")
        except Exception as error:
            print(f"{address} could not be fetched: {error}")
    folder = folder or uploaded()
    if not folder and "google.colab" in sys.modules:
        from google.colab import files

        print(f"Choose the handout's file {wheel}, or the whole handout as a zip.")
        files.upload()
        folder = uploaded()
    if not folder:
        raise Stop(
            f"The course is not here yet. Upload the handout's file {wheel} beside this notebook "
            "(on Kaggle, as a data set), and run this cell again."
        )
    if "practice" not in getattr(sys.modules.get("helpers"), "__all__", ()):
        sys.modules.pop("helpers", None)
        sys.path.insert(0, folder)
    from helpers.course.hosts import libraries

    if failure := libraries.complete():
        raise Stop(failure)
    print("The course is ready. Run this cell again whenever the kernel restarts.")
