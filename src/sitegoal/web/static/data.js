// Step 2: the study's tables in a grid, beside their map.
import { makeMap } from "../../writing/assets/map.js";
import { makeGrid } from "./grid.js";
import { button, byId, element, goTo, menu, nextStep, problemList, redraw, toastDone, whenChanged } from "./parts.js";
import { edit, known, request, studyPath } from "./server.js";
import { relabel, settingsForm } from "./settings.js";
import { siteMenu } from "./sites.js";
import { toolsFor } from "./tools.js";

const SETTINGS = "settings";

const [head, tabs, tools, body, notes] = ["title", "tabs", "tools", "body", "found"].map((name) =>
  element("div", { class: name }),
);
const mapCard = element("section", { class: "card map-card" });
const addSite = button("Add a possible site", () => setAdding(!isAdding), { "aria-pressed": "false" });
let [shown, grid, map, isAdding, pending] = ["sites", null, null, false, null];

function setAdding(wanted) {
  isAdding = wanted;
  addSite.setAttribute("aria-pressed", wanted);
  addSite.textContent = wanted ? "Now click the map" : "Add a possible site";
  mapCard.classList.toggle("adding", wanted);
}

async function onPlace(position) {
  if (!isAdding) return;
  setAdding(false);
  const state = await edit({ kind: "add site", position });
  toastDone(state);
  if (state) showCell({ name: "sites", row: state.tables.sites.rows - 1, column: 0 });
}

export function showCell(cell) {
  [shown, pending] = [cell.name, cell];
  if (location.hash === "#data") drawData(known.state);
  else goTo("data");
}

const drawTabs = whenChanged((names) => {
  const open = (name) => {
    shown = name;
    drawData(known.state);
  };
  const tab = (name) =>
    button(name[0].toUpperCase() + name.slice(1), () => open(name), { "aria-pressed": String(name === shown) });
  const absent = Object.keys(known.vocabulary.tables)
    .filter((name) => !names.includes(name))
    .map((name) => [name, name]);
  const add = async (name) => name && (await edit({ kind: "add table", name })) && open(name);
  redraw(tabs, [...names, SETTINGS].map(tab), menu("Add a table", [["", "+ Add a table"], ...absent], add));
});

const drawSettings = whenChanged(
  () => shown === SETTINGS && redraw(body, element("section", { class: "card" }, settingsForm(known.state))),
);
const loadGrid = whenChanged(() => !pending && grid?.load());

const drawMap = whenChanged(async (_, isSound) => {
  const data = isSound && (await request(studyPath("/map")));
  if (!data && map) return; // the last map is of more use than none while a cell is mended
  const view = map?.view();
  map?.remove();
  map = data?.map ? makeMap(mapCard, data, { onSite: (site) => siteMenu(data.sites[site]), onPlace, view }) : null;
  addSite.hidden = !map;
  if (map) map.show(data.plan);
  else
    mapCard.replaceChildren(
      element(
        "p",
        { class: "empty" },
        data ? "The study has no coordinates, so it has no map." : "The map appears once the tables are mended.",
      ),
    );
});

const drawHead = whenChanged((extent) =>
  redraw(head, element("h1", {}, extent), addSite, nextStep("Next: set the goals", "goals")),
);
const drawProblems = whenChanged((problems) => redraw(notes, problemList(problems, showCell)));
let settingsTurn = 0;

export function drawData(state, origin) {
  if (!head.isConnected)
    byId("data").append(head, element("div", { class: "left" }, tabs, tools, body, notes), mapCard);
  if (shown !== SETTINGS && !(shown in state.tables)) shown = "sites";
  const versions = [state.tables, state.settings];
  drawHead(state.network?.extent ?? "The tables need mending");
  drawTabs(Object.keys(state.tables), shown);
  drawProblems(state.problems);
  if (grid?.name !== shown) {
    const name = shown;
    grid?.remove();
    grid =
      name === SETTINGS
        ? null
        : makeGrid("table", name, (cells, isPasted) => edit({ kind: "table cells", name, cells, is_pasted: isPasted }));
    if (grid) body.replaceChildren(grid.card);
    tools.replaceChildren(...(grid ? toolsFor(name, grid) : []));
  }
  // The form is left alone after its own edits, so that the next field keeps the keyboard.
  if (origin !== "settings" && origin !== "refresh") settingsTurn += 1;
  drawSettings(shown, settingsTurn);
  relabel(body, state);
  loadGrid(shown, state.revision, origin === "refused" && Date.now());
  if (pending && grid) {
    tools.querySelector("[type=search]").value = "";
    grid.reveal(pending);
  }
  pending = null;
  drawMap(versions, Boolean(state.network));
}
