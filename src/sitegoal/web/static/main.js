// The workbench: which step is shown, and the bar above it.
import { drawData } from "./data.js";
import { drawDownload } from "./download.js";
import { drawFiles } from "./files.js";
import { drawGoals, saveTyping } from "./goals.js";
import { button, byId, confirmed, element, problemList, redraw, toast, whenChanged } from "./parts.js";
import { edit, known, on, refresh, request, send, settled } from "./server.js";
import { drawSolve } from "./solve.js";
import { reopen } from "./tabs.js";
import { takeUploads } from "./uploads.js";
import { begin, drawWelcome } from "./welcome.js";

const STEPS = {
  files: ["Files", drawFiles],
  data: ["Data", drawData],
  goals: ["Goals", drawGoals],
  solve: ["Solve", drawSolve],
  download: ["Download", drawDownload],
};
const POLL_MILLISECONDS = 250;
let [polling, unsaved] = [null, 0];

const drawSteps = whenChanged((shown, hasTables, isRunning) => {
  const step = ([key, [name]], at) =>
    element(
      "a",
      { href: hasTables || key === "files" ? `#${key}` : null, "aria-current": key === shown && "step" },
      element("i", { "aria-hidden": "true" }, at + 1),
      name,
      key === "solve" && isRunning && "…",
    );
  redraw(byId("steps"), Object.entries(STEPS).map(step));
});

function draw(state, origin) {
  const hasTables = Object.keys(state.tables).length > 0;
  const shown = hasTables && Object.hasOwn(STEPS, location.hash.slice(1)) ? location.hash.slice(1) : "files";
  if (location.hash !== `#${shown}`) history.replaceState(null, "", `#${shown}`);
  for (const key of ["welcome", ...Object.keys(STEPS)]) byId(key).hidden = key !== shown;
  byId("bar").hidden = false;
  document.title = `${state.name}: sitegoal`;
  if (document.activeElement !== byId("name")) byId("name").value = state.name;
  for (const action of ["undo", "redo"]) {
    Object.assign(byId(action), {
      disabled: !state[action],
      title: state[action] && `${byId(action).textContent} ${state[action]}`,
    });
  }
  drawSteps(shown, hasTables, Boolean(state.job));
  STEPS[shown][1](state, origin);
  clearTimeout(polling);
  if (state.job) polling = setTimeout(refresh, POLL_MILLISECONDS);
}

async function travel(action) {
  await saveTyping();
  await settled();
  const said = known.state?.[action];
  const question = `The last change (${said}) was made in another window. ${byId(action).textContent} it?`;
  if (!said || (known.isChangedElsewhere && !(await confirmed(question, byId(action).textContent)))) return;
  if (await send(`/${action}`, () => ({ revision: known.state.revision })))
    toast(`${action === "undo" ? "Undone" : "Redone"}: ${said}.`);
}

function onKey(event) {
  const isTyping = event.target.matches("input, textarea") || document.querySelector("dialog[open]");
  const key = event.key?.toLowerCase();
  if (isTyping || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  event.preventDefault();
  travel(key === "y" || event.shiftKey ? "redo" : "undo");
}

on("state", draw);
on("refusal", (problems) => {
  byId("refused").hidden = !problems.length;
  redraw(
    byId("refused"),
    problemList(problems),
    button(
      "✕",
      () => {
        byId("refused").hidden = true;
      },
      { "aria-label": "Dismiss" },
    ),
  );
});
on("waiting", (count, hasFailed) => {
  unsaved = count;
  byId("saved").textContent = count ? "Saving…" : hasFailed ? "Not done" : "Saved";
});
byId("name").addEventListener(
  "change",
  ({ target }) => target.value.trim() && edit({ kind: "rename", name: target.value }),
);
for (const action of ["undo", "redo"]) byId(action).addEventListener("click", () => travel(action));
addEventListener("keydown", onKey);
addEventListener("hashchange", () => {
  saveTyping();
  if (known.state) draw(known.state);
});
addEventListener("beforeunload", (event) => (saveTyping() || unsaved) && event.preventDefault());
addEventListener("focus", () => known.state?.job && refresh());

[known.choices, known.vocabulary] = await Promise.all([request("api/choices"), request("api/studies")]);
takeUploads();
const wanted = new URLSearchParams(location.search);
const isOpen = wanted.has("study")
  ? await reopen(wanted.get("study"))
  : known.vocabulary.is_serving && !wanted.has("all") && (await begin());
if (!isOpen) drawWelcome(known.vocabulary.saved);
