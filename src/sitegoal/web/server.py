"""The routes. None of them takes a path: studies arrive as bytes and leave as downloads."""

import socket
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import Base64Bytes, BaseModel, Field

from ..errors import InputError
from ..examples import EXAMPLES, example
from ..folders import data_folder
from ..measures import MEASURES
from ..reading.load import read_files
from ..study.goals import SENSES
from ..study.study import Study
from ..writing.output import render
from ..writing.report.html import asset
from ..writing.tabular.spreadsheet import study_workbook
from .guard import UPLOAD_BYTES, Guard
from .problems import in_page_words
from .session import Session
from .workbench import add_workbench, download
from .workspace import Workspaces

DEFAULT_PORT = 8765
_STATIC = Path(__file__).parent / "static"
_PACKAGE = Path(__file__).parents[1]
_SCRIPTS = {
    file.relative_to(_PACKAGE).as_posix(): file
    for folder in (_STATIC, _PACKAGE / "writing/assets")
    for file in folder.rglob("*.js")
}
"""They are served under their paths in the package, so that their imports read the same on disk."""


class Upload(BaseModel):
    files: dict[str, Base64Bytes] = Field(min_length=1, max_length=40)


class Example(BaseModel):
    name: str


class Goals(BaseModel):
    rows: list[dict[str, str]] = Field(max_length=1000)


class Site(BaseModel):
    site: int
    status: Literal["candidate", "open", "closed"]


class Start(BaseModel):
    question: Literal["solve", "explain"] = "solve"
    time_limit: float | None = Field(None, gt=0)


def create_app(session: Session, port: int, workspaces: Workspaces | None = None) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    add_workbench(app, workspaces or Workspaces(data_folder() / "studies"), session)
    app.add_middleware(Guard, port=port)

    @app.exception_handler(InputError)
    def refused(request: Request, error: InputError) -> Response:
        # A planner's typo is an answer for the page to show, not a failed request.
        if request.url.path.startswith("/api/studies"):
            return JSONResponse(
                {"refused": [in_page_words(own).to_dict() for own in error.problems if own.severity == "error"]}
            )
        document = session.state() | {"refused": [problem.to_dict() for problem in error.problems]}
        return JSONResponse(document, 409 if request.method == "GET" else 200)

    @app.get("/")
    def page() -> Response:
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8"))

    @app.get("/page.css")
    def styles() -> Response:
        own = (_STATIC / name for name in ("libraries/tabulator.css", "page.css"))
        sheets = [asset("libraries/leaflet.css"), asset("report.css"), *(file.read_text("utf-8") for file in own)]
        return Response("\n".join(sheets), media_type="text/css")

    @app.get("/page.js")
    def script() -> Response:
        return Response('import("./web/static/main.js");\n', media_type="text/javascript")

    @app.get("/{folder:path}/{name}.js")
    def module(folder: str, name: str) -> Response:
        file = _SCRIPTS.get(f"{folder}/{name}.js")
        return Response(file.read_bytes(), media_type="text/javascript") if file else Response(status_code=404)

    @app.get("/api/choices")
    def choices() -> dict[str, Any]:
        measures = {name: measure.needs_within for name, measure in MEASURES.items()}
        return {"examples": EXAMPLES, "measures": measures, "senses": SENSES, "upload_bytes": UPLOAD_BYTES}

    @app.get("/api/state")
    def state() -> dict[str, Any]:
        return session.state()

    @app.get("/api/answer")
    def answer() -> dict[str, str]:
        return {"html": session.html}

    @app.post("/api/upload")
    def upload(body: Upload) -> dict[str, Any]:
        files = {PurePosixPath(name.replace("\\", "/")).name: data for name, data in body.files.items()}
        if any(name.lower().endswith(".toml") for name in files):
            raise InputError(
                "a study.toml names other files, so it cannot be uploaded. Open it with: sitegoal serve STUDY"
            )
        session.open(read_files(files, PurePosixPath(min(files)).stem if len(files) == 1 else "study"))
        return session.state()

    @app.post("/api/example")
    def open_example(body: Example) -> dict[str, Any]:
        session.open(example(body.name))
        return session.state()

    @app.post("/api/goals")
    def goals(body: Goals) -> dict[str, Any]:
        session.set_goals(body.rows)
        return session.state()

    @app.post("/api/site")
    def site(body: Site) -> dict[str, Any]:
        session.force(body.site, body.status)
        return session.state()

    @app.post("/api/start")
    def start(body: Start) -> dict[str, Any]:
        session.start(body.question, body.time_limit)
        return session.state()

    @app.post("/api/cancel")
    def cancel() -> dict[str, Any]:
        session.cancel()
        return session.state()

    @app.get("/download/{file}")
    def shared_file(file: Literal["study.xlsx", "report.html", "plan.xlsx"]) -> Response:
        if file == "study.xlsx":
            study, data = session.sound_study(), study_workbook(session.sound_study())
        elif session.answer:
            study, data = session.answer.study, render(session.answer, Path(file).suffix)
        else:
            raise InputError("solve first.")
        return download(data, f"{study.name}-{file.replace('study', 'edited')}")

    return app


def serve_page(study: Study | None, port: int | None, browser: bool, announce: Callable[[str], None]) -> None:
    """Runs until Ctrl-C."""
    session, workspaces = Session(), Workspaces(data_folder() / "studies")
    if study:
        session.open(study)
    with _listen(port) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            create_app(session, port, workspaces), log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
        )
        announce(f"http://127.0.0.1:{port}/")
        if browser:
            webbrowser.open(f"http://127.0.0.1:{port}/")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    session.stop()
    workspaces.stop()


def _listen(port: int | None) -> socket.socket:
    for attempt in (DEFAULT_PORT, 0) if port is None else (port,):
        with suppress(OSError, OverflowError):
            listener = socket.create_server(("127.0.0.1", attempt))
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(f"port {port} cannot be used: another program may have it. Choose another with --port.")
