"""The commands that make web pages."""

import argparse
from pathlib import Path

from helpers.cli import options


def _site(args: argparse.Namespace) -> int:
    from helpers.site import build

    runnable = args.lite or args.pyodide is not None
    out = args.dir or build.DEFAULT_FOLDER
    chosen = {"units": args.units, "own": args.solutions, "closed": args.closed, "say": print}
    front = build.build(
        out, args.with_solutions, runnable=runnable, runtime=args.pyodide, term=args.term, **chosen
    )
    if args.with_solutions:
        print("The site shows the solutions. Anyone who can open it can read them.")
    if runnable:
        print(
            f"The site is built in {out.resolve()}. Its notebooks run only from a web server. To "
            "try it, run `python -m http.server --bind 127.0.0.1` in that folder, and open "
            "http://127.0.0.1:8000/."
        )
    else:
        print(f"The site is built. Open {front.resolve()} in a browser.")
    return 0


def _slides(args: argparse.Namespace) -> int:
    from helpers.site import slides

    for path in slides.build(args.dir or slides.DEFAULT_FOLDER, args.units, args.solutions):
        print(f"wrote: {path}")
    print("Open a deck in a browser. Space goes on to the next slide, and F fills the screen.")
    return 0


def add(commands: options.Commands) -> None:
    site = commands.add_parser("site", help="build the course as a static website")
    site.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: site")
    options.units(site)
    options.solutions(site)
    options.closed(site)
    shown = site.add_mutually_exclusive_group()
    shown.add_argument(
        "--with-solutions",
        action="store_true",
        help="show every model answer and marking guide, those of the problem sets included",
    )
    shown.add_argument("--no-solutions", action="store_true", help="leave them out; the default")
    site.add_argument("--lite", action="store_true", help="let the notebooks run in the browser")
    served = "as --lite, but serve this copy of Pyodide; default: readers get it from its makers"
    site.add_argument("--pyodide", type=Path, metavar="DIR", help=served)
    options.term(site)
    site.set_defaults(action=_site)

    slides = commands.add_parser("slides", help="make slides of the pictures and quick questions")
    slides.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: slides")
    options.units(slides)
    options.solutions(slides)
    slides.set_defaults(action=_slides)
