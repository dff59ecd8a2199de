// Step 2: the study's tables in a grid, beside their map.
import { makeMap } from "../../writing/assets/map.js";
import { makeGrid } from "./grid.js";
import {
  ask,
  button,
  byId,
  confirmed,
  element,
  goTo,
  input,
  nextStep,
  problemList,
  redraw,
  select,
  toast,
  toastDone,
  whenChanged,
} from "./parts.js";
import { edit, known, request, studyPath } from "./server.js";
import { settingsForm } from "./settings.js";
import { siteMenu } from "./sites.js";

const SETTINGS = "settings";
const HINTS = {
  sites: "A blank capacity is unlimited. The status is candidate, open or closed.",
  periods: "One row for each period, in order. A demand factor of 1.1 is 10% above the customers' demand.",
  scenarios: "Each row changes a column of a table, such as customers, demand, +20%; or sites, a name, status, closed.",
  rivals: "The competitors, for a goal on market share.",
};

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

async function addColumn() {
  const unused = known.vocabulary.tables[shown].filter((name) => !known.state.tables[shown].headings.includes(name));
  const heading = element("input", { "aria-label": "Heading", list: "headings", autofocus: true });
  const list = element(
    "datalist",
    { id: "headings" },
    unused.map((name) => element("option", {}, name)),
  );
  const question = `The new column's heading: one of your own${unused.length ? `, or ${unused.join(", ")}` : ""}.`;
  if (
    (await ask(
      question,
      [
        ["yes", "Add"],
        ["", "Cancel"],
      ],
      element("p", {}, heading, list),
    )) &&
    heading.value.trim()
  ) {
    edit({ kind: "add column", name: shown, heading: heading.value });
  }
}

async function deleteRows() {
  const rows = grid.rows();
  if (rows.length) toastDone(await edit({ kind: "delete rows", name: shown, rows }));
}

async function removeTable() {
  if (await confirmed(`Remove the table "${shown}" from the study?`, "Remove"))
    toastDone(await edit({ kind: "remove table", name: shown }));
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
  redraw(tabs, [...names, SETTINGS].map(tab), select("Add a table", [["", "+ Add a table"], ...absent], "", add));
  const onkeydown = ({ key, target }) =>
    key === "Enter" && !grid.find(target.value) && toast("Nothing on this page of the table matches.");
  tools.replaceChildren(
    ...(shown === SETTINGS
      ? []
      : [
          button("Delete rows", deleteRows),
          button("Add a column", addColumn),
          ...(["sites", "customers"].includes(shown) ? [] : [button("Remove table", removeTable)]),
          input("Find", "", () => {}, { type: "search", placeholder: "Find", onkeydown }),
          element("small", {}, HINTS[shown] ?? ""),
        ]),
  );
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
  drawProblems(state.problems.filter(({ place }) => !/^goal \d/.test(place)));
  if (grid?.name !== shown) {
    const name = shown;
    grid?.remove();
    grid = name === SETTINGS ? null : makeGrid("table", name, (cells) => edit({ kind: "table cells", name, cells }));
    if (grid) body.replaceChildren(grid.card);
  }
  // The form is left alone after its own edits, so that the next field keeps the keyboard.
  if (origin !== "settings" && origin !== "refresh") settingsTurn += 1;
  drawSettings(shown, settingsTurn);
  loadGrid(shown, state.revision, origin === "refused" && Date.now());
  if (pending) grid?.reveal(pending);
  pending = null;
  drawMap(versions, Boolean(state.network));
}
