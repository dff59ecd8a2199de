// Step 4: questions, the runs that answered them, and the one in view.
import { enliven } from "../../writing/assets/report.js";
import { comparison } from "./compare.js";
import { showCell } from "./data.js";
import { makeLive } from "./live.js";
import {
  ask,
  button,
  byId,
  confirmed,
  element,
  nextStep,
  problemList,
  redraw,
  toastDone,
  whenChanged,
} from "./parts.js";
import { drawQuestion, questionForm } from "./question.js";
import { known, request, send, studyPath } from "./server.js";
import { siteMenu } from "./sites.js";

const COMPARING = "comparing";
const [found, runList, banner, stage] = [
  element("div"),
  element("div", { class: "runs" }),
  element("div"),
  element("div", { id: "answer" }),
];
let [chosen, newest, live, release] = [null, null, null, () => {}];

export const chosenRun = () => known.state.runs.find(({ id }) => id === chosen) ?? known.state.runs.at(-1);
const change = (run, action, name = "") => send(`/runs/${run.id}`, () => ({ action, name }));

export function choose(id) {
  chosen = id;
  if (location.hash === "#solve") drawSolve(known.state);
}

async function rename(run) {
  const name = element("input", {
    "aria-label": "New name",
    value: run.name,
    maxlength: 120,
    autofocus: true,
    onfocus: () => name.select(),
  });
  if (
    await ask(
      "The run's new name",
      [
        ["yes", "Rename"],
        ["", "Cancel"],
      ],
      element("p", {}, name),
    )
  )
    change(run, "rename", name.value);
}

function runItem(run, isShown) {
  const remove = async () =>
    (await confirmed(`Delete the run "${run.name}"? This cannot be undone.`, "Delete")) && change(run, "delete");
  return element(
    "li",
    {},
    button([element("b", {}, run.name), element("small", {}, run.verdict)], () => choose(run.id), {
      "aria-pressed": String(isShown),
    }),
    isShown &&
      element(
        "p",
        {},
        button("Rename", () => rename(run), { class: "link" }),
        button("Delete", remove, { class: "link" }),
      ),
  );
}

const drawRuns = whenChanged((runs, shown, isRunning) => {
  const plans = runs.reduce((sum, run) => sum + run.plans.length, 0);
  const compare =
    plans > 1 && button("Compare two", () => choose(COMPARING), { "aria-pressed": String(shown === COMPARING) });
  redraw(
    runList,
    isRunning &&
      shown !== "live" &&
      element(
        "p",
        {},
        button("Watch the run under way", () => choose(null)),
      ),
    runs.length > 0 && [
      element("div", { class: "table-head" }, element("h2", {}, "Runs"), compare),
      element(
        "ul",
        {},
        runs.toReversed().map((run) => runItem(run, run.id === shown)),
      ),
    ],
  );
});

let wanted = 0;
const drawStage = whenChanged(async (shown) => {
  const turn = ++wanted;
  const reply = shown && ![COMPARING, "live"].includes(shown) && (await request(studyPath(`/runs/${shown}`)));
  if (turn !== wanted) return;
  release();
  [release, live] = [() => {}, null];
  if (shown === "live") {
    live = makeLive();
    release = live.remove;
    stage.replaceChildren(live.card);
    live.update(known.state.job);
  } else if (shown === COMPARING) {
    stage.replaceChildren(comparison(known.state.runs));
  } else if (reply) {
    stage.innerHTML = reply.html; // the server's template has escaped every name in it
    release = enliven(stage, siteMenu);
  } else {
    stage.replaceChildren(
      element("p", { class: "empty" }, "Press Solve to see the plan. Then click a site to rule it in or out."),
    );
  }
  stage.parentNode.scrollTo(0, 0);
});

const drawBanner = whenChanged((run) => {
  const restore = async () => toastDone(await change(run, "restore"));
  redraw(
    banner,
    run &&
      element(
        "div",
        { class: "title" },
        run.is_current
          ? element("span")
          : element(
              "p",
              { class: "stale" },
              "The study has changed since this run. ",
              button("Go back to its study", restore, { class: "link" }),
            ),
        nextStep("Next: download", "download"),
      ),
  );
});

const drawProblems = whenChanged((problems) => redraw(found, problemList(problems, showCell)));

export function drawSolve(state, origin) {
  if (!stage.isConnected)
    byId("solve").append(
      element("aside", {}, questionForm, found, runList),
      element("div", { class: "right" }, banner, stage),
    );
  const latest = state.runs.at(-1)?.id;
  if (latest !== newest || origin === "started") [chosen, newest] = [null, latest];
  if (chosen === COMPARING && state.runs.flatMap((run) => run.plans).length < 2) chosen = null;
  const shown = chosen === COMPARING ? chosen : state.job && !chosen ? "live" : chosenRun()?.id;
  const failure = state.failure ? [{ severity: "error", place: "The run failed", message: state.failure }] : [];
  drawQuestion(state);
  drawProblems([...failure, ...state.problems.filter(({ severity }) => severity === "error")]);
  drawRuns(state.runs, shown, Boolean(state.job));
  drawBanner(state.runs.find(({ id }) => id === shown));
  drawStage(shown, shown === COMPARING && state.runs);
  if (state.job) live?.update(state.job);
}
