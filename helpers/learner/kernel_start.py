"""`start` has each kernel run this file, so that a stray helpers.py is named as the cause.

It cannot import the package, since that is what the stray file hides.
"""


def _watch_for_stray_helpers() -> None:
    import sys
    from pathlib import Path

    def explain(result: object) -> None:
        error, module = getattr(result, "error_in_exec", None), sys.modules.get("helpers")
        if isinstance(error, ImportError) and (error.name or "").split(".")[0] == "helpers":
            origin = Path(getattr(module, "__file__", None) or "")
            found = origin.parent if origin.name == "__init__.py" else origin
            if found.name and not (found / "exercises" / "registry.py").is_file():
                print(f"{found} hides the course's package. Rename it, and restart the kernel.")

    if "IPython" in sys.modules and (shell := sys.modules["IPython"].get_ipython()):
        shell.events.register("post_run_cell", explain)


if __name__ == "__main__":
    _watch_for_stray_helpers()
    del _watch_for_stray_helpers
