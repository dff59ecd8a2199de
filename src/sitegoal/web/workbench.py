"""The routes of the page's workspaces, under /api/studies."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import FastAPI, Query
from fastapi.responses import Response
from pydantic import BaseModel, Field

from ..errors import InputError
from ..examples import example
from ..writing.maps.mapdata import network_data, unsolved_data
from ..writing.tabular.spreadsheet import study_workbook
from .comparing import compared
from .draft import Draft
from .edits import Edit
from .edits.of_files import AddFiles
from .jobs import Question
from .session import Session
from .store import Folder, saved_studies
from .views import grid_of, state_of, vocabulary
from .workspace import Workspace, Workspaces

Decimal = Literal[".", ","]
State = dict[str, Any]
_TYPES = {
    "html": "text/html",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Beginning(BaseModel):
    """With neither, it is the study that the server was started on."""

    upload: AddFiles | None = None
    example: str = ""


class Change(BaseModel):
    revision: int
    edit: Edit


class Seen(BaseModel):
    """The state that the page shows."""

    revision: int | None = None


class RunChange(BaseModel):
    action: Literal["rename", "delete", "restore"]
    name: str = Field("", max_length=120)


def download(data: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(data, media_type=_TYPES[name.rpartition(".")[2]], headers=headers)


def add_workbench(app: FastAPI, workspaces: Workspaces, session: Session) -> None:
    @contextmanager
    def held(study: str) -> Iterator[Workspace]:
        with (workspace := workspaces.get(study)).lock:
            yield workspace

    @app.get("/api/studies")
    def overview() -> State:
        return {"saved": saved_studies(workspaces.root), "is_serving": session.base is not None, **vocabulary()}

    @app.post("/api/studies")
    def begin(body: Beginning, decimal: Decimal = ".") -> State:
        workspace = Workspace(Folder(workspaces.root))
        if body.upload:
            workspace.edit(body.upload, decimal)
        elif (study := example(body.example) if body.example else session.base) is not None:
            workspace.take(Draft(study.name).with_study(study, workspace.folder), "")
        else:
            raise InputError("drop your files, or choose an example.")
        return state_of(workspaces.add(workspace))

    @app.get("/api/studies/{study}")
    def state(study: str) -> State:
        return state_of(workspaces.get(study))

    @app.post("/api/studies/{study}/edit")
    def edit(study: str, body: Change, decimal: Decimal = ".") -> State:
        with held(study) as workspace:
            workspace.check_revision(body.revision)
            workspace.edit(body.edit, decimal)
            return state_of(workspace)

    @app.post("/api/studies/{study}/start")
    def start(study: str, body: Question, decimal: Decimal = ".") -> State:
        with held(study) as workspace:
            workspace.start(body, decimal)
            return state_of(workspace)

    @app.post("/api/studies/{study}/delete")
    def delete(study: str) -> State:
        workspaces.delete(study)
        return overview()

    @app.post("/api/studies/{study}/{action}")
    def act(study: str, action: Literal["undo", "redo", "stop", "copy"], body: Seen | None = None) -> State:
        with held(study) as workspace:
            if body and body.revision is not None:
                workspace.check_revision(body.revision)
            if action == "copy":
                return state_of(workspaces.add(workspace.copied()))
            if action != "stop":
                getattr(workspace, action)()
            elif workspace.job:
                workspace.job.cancel.set()
            return state_of(workspace)

    @app.get("/api/studies/{study}/grid")
    def grid(
        study: str,
        kind: Literal["sheet", "table"],
        name: str,
        row: Annotated[int, Query(ge=0)] = 0,
        wanted: str = "",
    ) -> State:
        return grid_of(workspaces.get(study), kind, name, row, wanted)

    @app.get("/api/studies/{study}/map")
    def places(study: str) -> State:
        if (network := workspaces.get(study).built.network) is None:
            raise InputError("the map returns once the tables are mended.")
        return network_data(network) | {"colours": {}, "plan": unsolved_data(network)}

    @app.get("/api/studies/{study}/sites")
    def sites(study: str) -> State:
        return {"sites": list(workspaces.get(study).sound_study().case().network.sites.names)}

    @app.get("/api/studies/{study}/live")
    def live(study: str, with_network: bool = False) -> State:
        job = workspaces.get(study).job
        return job.live(with_network) if job else {}

    @app.get("/api/studies/{study}/study.xlsx")
    def edited(study: str) -> Response:
        workspace = workspaces.get(study)
        return download(study_workbook(workspace.sound_study()), f"{workspace.draft.name}-study.xlsx")

    @app.get("/api/studies/{study}/compare")
    def compare(study: str, one: str, other: str, one_plan: int = 0, other_plan: int = 0) -> State:
        with held(study) as workspace:
            names, digests = [], []
            for run, plan in ((workspace.run(one), one_plan), (workspace.run(other), other_plan)):
                if not 0 <= plan < len(run["plans"]):
                    raise InputError(f"{run['name']} has no such plan.")
                names.append(f"{run['name']}: {run['plans'][plan]}" if plan else run["name"])
                digests.append(workspace.folder.read_json(run["digests"])[plan] | {"label": run["plans"][plan]})
        return compared((names[0], names[1]), *digests)

    @app.get("/api/studies/{study}/runs/{run}")
    def view(study: str, run: str) -> State:
        with held(study) as workspace:
            return {"html": workspace.folder.read(workspace.run(run)["view"]).decode()}

    @app.post("/api/studies/{study}/runs/{run}")
    def change_run(study: str, run: str, body: RunChange) -> State:
        with held(study) as workspace:
            record = workspace.run(run)
            if body.action == "rename":
                workspace.rename_run(run, body.name)
            elif body.action == "delete":
                workspace.delete_run(run)
            else:
                workspace.take(
                    replace(Draft(**record["draft"]), name=workspace.draft.name), f"going back to {record['name']}"
                )
            return state_of(workspace)

    @app.get("/api/studies/{study}/runs/{run}/{file}")
    def run_file(
        study: str, run: str, file: Literal["report.html", "plan.xlsx", "result.json", "study.xlsx"]
    ) -> Response:
        with held(study) as workspace:
            record = workspace.run(run)
            name = f"{workspace.draft.name}-{record['name']}-{file}"
            if file == "study.xlsx":
                return download(study_workbook(workspace.sound_study(Draft(**record["draft"]))), name)
            if file not in record["files"]:
                raise InputError("this plan has more rows than Excel holds. Download the result as JSON.")
            return download(workspace.folder.read(record["files"][file]), name)
