// Step 1: how each file was understood, and the user's corrections.
import { makeGrid } from "./grid.js";
import {
  button,
  byId,
  confirmed,
  element,
  field,
  input,
  menu,
  nextStep,
  plural,
  problemList,
  redraw,
  select,
  whenChanged,
  words,
} from "./parts.js";
import { edit, known } from "./server.js";
import { dropZone } from "./uploads.js";

const ROLES = {
  lines: "Order lines, to be added up",
  customers: "Customers",
  sites: "Possible sites",
  distances: "Distances or travel times",
  costs: "Delivery costs",
  lanes: "Lanes",
  demand: "Demand by product, period or scenario",
  none: "Not used",
};
const MEANINGS = {
  lat: "latitude",
  lon: "longitude",
  shown_name: "name to show",
  position: "coordinates in one cell",
  unit_cost: "cost per unit",
  served_by: "today's site",
};
const DOUBTS = {
  ambiguous: "could be several places",
  "not found": "was not found",
  "has a namesake": "has a large namesake",
  "region not known": "names a region that is not known",
  "has no town": "has no town",
};

const [top, middle, bottom] = [element("div"), element("div"), element("div")];
let grid = null;

// Reading the files again replaces the tables, so edits to those are not given up without a word.
async function reread(change) {
  const question = "This reads the files again, in place of the tables that you edited. Undo can bring them back.";
  if (!known.state.edited || (await confirmed(question, "Read again"))) return edit(change);
  drawAll(known.state);
  grid?.load();
}

async function showSheet(name, cell) {
  if (grid?.name !== name) {
    closeSheet();
    grid = makeGrid("sheet", name, (cells, isPasted) =>
      reread({ kind: "sheet cells", name, cells, is_pasted: isPasted }),
    );
    const head = element(
      "div",
      { class: "table-head" },
      element("h2", {}, name, element("small", {}, " Your file itself is not changed.")),
      button("Close", closeSheet),
    );
    middle.replaceChildren(element("section", { class: "card sheet" }, head, grid.card));
  }
  middle.scrollIntoView({ block: "nearest" });
  await (cell ? grid.reveal(cell) : grid.load());
}

function closeSheet() {
  grid?.remove();
  grid = null;
  middle.replaceChildren();
}

function sheetCard({ name, rows, role, columns, is_matrix: isMatrix }) {
  const { meanings } = known.vocabulary;
  const chosen = known.state.guidance.columns[name] ?? {};
  const sides = [
    ["", "Sites: as the names show"],
    ["down", "Sites down the side"],
    ["across", "Sites across the top"],
  ];
  const others = Object.keys(meanings)
    .filter((own) => !(own in ROLES))
    .map((own) => [own, own[0].toUpperCase() + own.slice(1)]);
  const roles = [...Object.entries(ROLES).slice(0, -1), ...others, ["none", ROLES.none]];
  const column = ({ at, heading, samples, meaning }) => {
    const options = [
      ["", "as it is"],
      ...meanings[role].map((own) => [own, MEANINGS[own] ?? words(own)]),
      ["none", "leave out"],
    ];
    const choose = (own) => reread({ kind: "column", sheet: name, role, at, meaning: own });
    const isGuess = meaning && meaning !== "none" && chosen[at] !== meaning && heading.toLowerCase() !== meaning;
    return element(
      "div",
      { class: meaning && meaning !== "none" ? "column used" : "column" },
      element("b", {}, heading),
      select(`${heading} in ${name}`, options, meaning, choose),
      element("small", {}, samples.join(", ")),
      isGuess &&
        button("Confirm", () => choose(meaning), { class: "link", "aria-label": `Confirm ${heading} in ${name}` }),
    );
  };
  const head = element(
    "div",
    { class: "table-head" },
    element("h2", {}, name, element("small", {}, ` ${plural(rows, "row")}${isMatrix ? ", as a matrix" : ""}`)),
    element(
      "span",
      {},
      select(`Role of ${name}`, roles, role, (own) => reread({ kind: "role", sheet: name, role: own })),
      " ",
      isMatrix && [
        select(`Sides of ${name}`, sides, known.state.guidance.sides[name] ?? "", (sites) =>
          reread({ kind: "sides", sheet: name, sites }),
        ),
        " ",
      ],
      button("Cells", () => showSheet(name), { "aria-label": `Cells of ${name}` }),
    ),
  );
  return element(
    "section",
    { class: "card" },
    head,
    role in meanings && element("div", { class: "columns" }, columns.map(column)),
  );
}

function doubtRow({ key, address, doubt, about, choices }) {
  const pick = (details) => reread({ kind: "place", key, address, ...details });
  const options = [["", "Choose…"], ...choices.map(({ label }, at) => [at, label]), ["out", "Leave it out"]];
  const choose = (at) => at && pick(at === "out" ? { label: "left out", instead: "leave out" } : choices[at]);
  return element(
    "tr",
    {},
    element("td", {}, element("b", {}, address), ` ${DOUBTS[doubt] ?? `is ${doubt}`}`, element("small", {}, about)),
    element("td", {}, menu(`Place of ${address}`, options, choose)),
    element(
      "td",
      {},
      input(`Other address for ${address}`, "", (text) => text && pick({ label: text, instead: text }), {
        placeholder: "or type another address",
      }),
    ),
  );
}

function placesCard({ doubts }, picked) {
  const settled = Object.entries(picked)
    .filter(([key]) => !doubts.some((doubt) => doubt.key === key))
    .map(([key, { address, label }]) =>
      element(
        "tr",
        {},
        element("td", {}, element("b", {}, address)),
        element("td", { class: "good" }, label),
        element(
          "td",
          {},
          button("Choose again", () => reread({ kind: "place", key, address }), {
            class: "link",
            "aria-label": `Choose again for ${address}`,
          }),
        ),
      ),
    );
  const rows = [...doubts.map(doubtRow), ...settled];
  return (
    rows.length > 0 &&
    element(
      "section",
      { class: "card places" },
      element("h2", {}, "Places to check"),
      element("table", {}, element("tbody", {}, rows)),
    )
  );
}

function optionsCard(options) {
  const set = (name) => (value) => reread({ kind: "option", name, value });
  const text = (label, name, placeholder) =>
    field(label, input(label, options[name] ?? "", set(name), { placeholder }));
  const list = (label, name, choices) => field(label, select(label, choices, options[name] ?? "", set(name)));
  return element(
    "details",
    { class: "card", open: Object.keys(options).length > 0 },
    element("summary", {}, "Decimal mark, encoding, places and routes"),
    element(
      "div",
      { class: "fields" },
      list("Decimal mark", "decimal", [
        ["", "as the files show"],
        [".", "point: 1,234.5"],
        [",", "comma: 1.234,5"],
      ]),
      text("Encoding", "encoding", "such as cp1252"),
      text("Country", "country", "such as US"),
      text("Coordinate system", "crs", "such as EPSG:27700"),
      text("Most candidates", "candidates", "if no file lists the sites"),
      text("Size of a grid's cells", "cell_size", "in km, for a GeoTIFF"),
      list("Places in doubt", "doubtful_places", [
        ["", "stop if they matter"],
        ["accept", "take the likeliest"],
      ]),
      text("Numbers for no route", "no_route", "such as -1 or 0;9999"),
      list("Distances are", "paths", [
        ["", "from site to customer"],
        ["shortest", "links of a network"],
      ]),
    ),
  );
}

function drawAll({ files, account, guidance, network }) {
  const problems = account?.problems ?? [];
  const [notices, pressing] = [true, false].map((wanted) =>
    problems.filter(({ severity }) => (severity === "notice") === wanted),
  );
  const isRead = Object.keys(known.state.tables).length > 0;
  const chip = (name) =>
    element(
      "span",
      { class: "chip" },
      name,
      button("✕", () => reread({ kind: "remove file", name }), { "aria-label": `Remove ${name}` }),
    );
  const onCell = (cell) => showSheet(cell.name, cell);
  redraw(
    top,
    element(
      "div",
      { class: "title" },
      element(
        "h1",
        {},
        isRead
          ? network
            ? `Understood: ${network.extent}`
            : "Your files"
          : files.length
            ? "Your files need a word from you"
            : "Add your files",
      ),
      nextStep("Next: see the data", "data", isRead),
    ),
    element(
      "p",
      { class: "chips" },
      files.map(chip),
      dropZone(files.length ? "+ Add files" : "Drop files for a new study"),
    ),
    !files.length && isRead && element("p", {}, "This study did not come from an upload. Its tables are under Data."),
    problemList(pressing, onCell),
    account && placesCard(account, guidance.places),
  );
  redraw(
    bottom,
    account?.sheets.map(sheetCard),
    problemList(notices, onCell),
    files.length > 0 && optionsCard(guidance.options),
  );
}

const drawChanged = whenChanged(() => {
  drawAll(known.state);
  if (known.state.account?.sheets.some(({ name }) => name === grid?.name)) grid.load();
  else closeSheet();
});

export function drawFiles(state, origin) {
  if (!top.isConnected) byId("files").append(top, middle, bottom);
  drawChanged(state.revision, origin === "refused" && Date.now());
}
