"""Serves the marking page to this machine alone, at an address that holds a secret token."""

import inspect
import json
import os
import re
import secrets
import socketserver
import traceback
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from pathlib import Path
from typing import Any

from helpers.errors import UsageError
from helpers.grading.desk import desk, views

_THIS_MACHINE = re.compile(r"(?:127\.0\.0\.1|localhost)(?::\d+)?")
_LARGEST_REQUEST = 1_000_000
_FILES = {"desk.js": "text/javascript", "submission.js": "text/javascript", "desk.css": "text/css"}
_HEADERS = {
    # Even if a student's markup got through, it could run nothing and send nothing.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
        "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = os.name == "posix"  # Windows would let two servers share a port
    daemon_threads = True

    def __init__(self, root: Path, port: int = 0) -> None:
        marking = desk.Desk(root)
        self.calls: dict[str, Callable[..., Any]] = {
            "overview": marking.overview,
            "question": marking.question,
            "pile": marking.pile,
            "take": marking.take,
            "leave": marking.leave,
            "answer": marking.answer,
            "save": marking.save,
            "students": marking.students,
            "submission": marking.submission,
            "regrade": marking.regrade,
            "update": lambda: desk.update(root),
        }
        self.token = secrets.token_urlsafe(24)
        self.tickets: set[str] = set()
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise UsageError(f"Port {port} cannot be used ({error}). Try another --port.") from None

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.server_address[1]}/{self.token}/"

    def ticket(self) -> str:
        """An address that works once, since other users can read a browser's command line."""
        self.tickets.add(ticket := secrets.token_urlsafe(24))
        return self.address.replace(self.token, ticket)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def log_message(self, format: str, *args: Any) -> None:
        """The log would show the token."""

    def do_GET(self) -> None:
        if (name := self._admit()) is None:
            return
        if not name:
            self._send(HTTPStatus.OK, views.page(), "text/html")
        elif name in _FILES:
            file = resources.files(__package__).joinpath(f"static/{name}")
            self._send(HTTPStatus.OK, file.read_text("utf-8"), _FILES[name])
        else:
            self._send(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if (name := self._admit()) is None:
            return
        try:
            reply = json.dumps(self._call(name))
        except desk.Changed as error:
            self._send(HTTPStatus.CONFLICT, str(error))
        except (UsageError, OSError) as error:
            self._send(HTTPStatus.BAD_REQUEST, str(error))
        except Exception as error:  # the marker must hear of every failure
            traceback.print_exc()
            self._send(HTTPStatus.INTERNAL_SERVER_ERROR, f"simcourse failed with {error!r}.")
        else:
            self._send(HTTPStatus.OK, reply, "application/json")

    def _call(self, name: str) -> Any:
        try:
            if not 0 <= (length := int(self.headers["Content-Length"])) <= _LARGEST_REQUEST:
                raise ValueError("too long")
            call, arguments = self.server.calls[name], json.loads(self.rfile.read(length))
            inspect.signature(call).bind(**arguments)
        except (KeyError, TypeError, ValueError) as error:
            raise UsageError(f"The request cannot be read: {error}.") from None
        return call(**arguments)

    def _admit(self) -> str | None:
        """What is asked for, or None if the request has been answered here.

        A web site can point its own name at this machine, which Host shows, or post to it from a
        page of its own, which Origin shows.
        """
        token, _, name = self.path.removeprefix("/").partition("/")
        host = self.headers["Host"] or ""
        ours = f"http://{host}"
        origin = self.headers.get("Origin", ours if self.command == "GET" else "")
        if _THIS_MACHINE.fullmatch(host) and origin == ours:
            if secrets.compare_digest(token.encode(), self.server.token.encode()):
                return name
            with suppress(KeyError):
                self.server.tickets.remove(token)
                self._send(HTTPStatus.SEE_OTHER, "", Location=f"/{self.server.token}/")
                return None
        self._send(HTTPStatus.FORBIDDEN, "Open the address that `simcourse mark` printed.")
        return None

    def _send(self, status: HTTPStatus, text: str, kind: str = "text/plain", **more: str) -> None:
        body = text.encode(errors="replace")
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        with suppress(ConnectionError):  # the page was closed meanwhile
            self.send_response(status)
            for name, value in (_HEADERS | headers | more).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
