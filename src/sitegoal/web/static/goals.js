// Step 3: the goals in their order.
import { showCell } from "./data.js";
import {
  button,
  byId,
  element,
  menu,
  nextStep,
  once,
  problemList,
  redraw,
  select,
  toast,
  whenChanged,
} from "./parts.js";
import { firstGoal, PHRASES, templatesFor } from "./phrases.js";
import { detailsOf, kindOf, sentenceOf } from "./sentence.js";
import { edit, known } from "./server.js";

const TYPING_MILLISECONDS = 500;
const ORDINALS = { one: "st", two: "nd", few: "rd", other: "th" };
const ordinal = (rank) => rank + ORDINALS[new Intl.PluralRules("en", { type: "ordinal" }).select(rank)];
const local = (number) => number.toLocaleString("en", { maximumSignificantDigits: 6 });
const rankOf = (row) => Number(row.priority) || 0;

const [list, others, templates] = [element("ol", { class: "goals" }), element("div"), element("aside")];
let [rows, saved, timer] = [[], "", null];

function save() {
  clearTimeout(timer);
  timer = null;
  return edit({ kind: "goals", rows: structuredClone(rows) }, "goals");
}

export const saveTyping = () => timer && save();

// Hard goals come first, and the ranks run from 1 with no gap. Goals of one rank stay together.
function arrange(changed) {
  const ranks = [...new Set(changed.map(rankOf).filter(Boolean))].sort((a, b) => a - b);
  rows = changed
    .map((row) => ({ ...row, priority: rankOf(row) ? `${ranks.indexOf(rankOf(row)) + 1}` : "hard" }))
    .sort((a, b) => rankOf(a) - rankOf(b));
  drawList();
  return save();
}

// Half a step takes a goal out of a shared rank; otherwise it passes its neighbour.
function move(row, by) {
  const isShared = rows.some((other) => other !== row && other.priority === row.priority);
  row.priority = `${Math.max(0.5, rankOf(row) + by * (isShared ? 0.5 : 1.5))}`;
  arrange(rows);
}

function goalItem(row, at) {
  const number = at + 1;
  const last = Math.max(0, ...rows.map(rankOf));
  function set(key, value, isNewSentence = false) {
    if (row[key] === value) return saveTyping();
    row[key] = value;
    if (key === "sense" && ["min", "max"].includes(value)) row.target = "";
    if (isNewSentence) drawList();
    clearTimeout(timer);
    timer = setTimeout(save, TYPING_MILLISECONDS);
  }
  const ranks = [
    ["hard", "Must hold"],
    ...Array.from({ length: last + 1 }, (_, rank) => [rank + 1, ordinal(rank + 1)]),
  ];
  const action = (text, label, onclick, disabled = false) =>
    button(text, label === "Remove" ? once(onclick) : onclick, {
      "aria-label": `${label} goal ${number}`,
      title: label,
      disabled,
    });
  const isAlone = rows.filter((other) => other.priority === row.priority).length === 1;
  return element(
    "li",
    { class: "card" },
    select(
      `Rank of goal ${number}`,
      ranks,
      row.priority,
      (priority) => arrange(rows.map((own) => (own === row ? { ...row, priority } : own))),
      { class: "rank" },
    ),
    element(
      "div",
      {},
      kindOf(row) in PHRASES ? [sentenceOf(row, number, set), detailsOf(row, number, set)] : row.measure,
      element("div", { class: "found" }),
    ),
    element(
      "span",
      { class: "actions" },
      action("↑", "Raise", () => move(row, -1), !rankOf(row) || (isAlone && rankOf(row) === 1)),
      action("↓", "Lower", () => move(row, 1), !rankOf(row) || (isAlone && rankOf(row) === last)),
      action("✕", "Remove", () =>
        arrange(rows.filter((own) => own !== row)).then(
          (done) => done && toast("The goal was removed. Undo brings it back."),
        ),
      ),
    ),
  );
}

function drawList() {
  redraw(
    list,
    rows.length
      ? rows.map(goalItem)
      : element("li", { class: "empty" }, "With no goal, the plan is the one of least total cost."),
  );
}

function drawProblems(problems) {
  for (const [at, holder] of [...list.querySelectorAll(".found")].entries()) {
    const own = problems
      .filter(({ place }) => place === `goal ${at + 1}`)
      .map((problem) => ({ ...problem, place: "" }));
    redraw(holder, problemList(own));
  }
  redraw(
    others,
    problemList(
      problems.filter(({ place, severity }) => !/^goal \d/.test(place) && (severity === "error" || !place)),
      showCell,
    ),
  );
}

function addGoal(measure, control) {
  control.value = "";
  if (!measure) return;
  const added = firstGoal(measure, known.vocabulary.measures[measure], known.state.network, local);
  // A goal that asks for the least or the most leaves no room for any after it, so a new one goes before that.
  const open = rows.find((row) => rankOf(row) && ["min", "max"].includes(row.sense));
  arrange([...rows, { ...added, priority: `${open && added.target ? rankOf(open) - 0.5 : 1e6}` }]);
}

const drawTemplates = whenChanged((network) => {
  const use = (goals) =>
    arrange(goals).then((done) => done && toast("The template has replaced the goals. Undo brings them back."));
  const cards = network
    ? templatesFor(network, local).map(([name, about, goals]) =>
        button([element("b", {}, name), about], () => use(goals)),
      )
    : [];
  redraw(templates, element("h2", {}, "Start from a template"), cards);
});

export function drawGoals(state, origin) {
  if (!list.isConnected) {
    const adder = menu(
      "Add a goal",
      [["", "+ Add a goal"], ...Object.entries(PHRASES).map(([measure, [name]]) => [measure, name])],
      (measure) => addGoal(measure, adder),
    );
    const head = element(
      "div",
      { class: "title" },
      element("h1", {}, "What matters, most important first"),
      nextStep("Next: solve", "solve"),
    );
    const about = element("p", { class: "about" }, "No gain on a later goal makes up for a loss on an earlier one.");
    byId("goals").append(head, element("div", {}, about, list, adder, others), templates);
  }
  const now = JSON.stringify([state.goals, state.network?.units]);
  if (origin !== "goals" && (now !== saved || origin === "refused")) {
    rows = structuredClone(state.goals);
    drawList();
  }
  saved = now;
  drawProblems(state.problems);
  drawTemplates(state.network);
}
