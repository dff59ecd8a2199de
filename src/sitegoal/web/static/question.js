// What to ask of the study, and how.
import { button, element, field, input, redraw, select, whenChanged } from "./parts.js";
import { PHRASES } from "./phrases.js";
import { encoded, known, request, send, studyPath } from "./server.js";

const QUESTIONS = {
  solve: ["The best plan", "Solve"],
  explain: ["Why is a goal missed?", "Explain"],
  tradeoff: ["Trade off two goals", "Find the trade-off"],
  evaluate: ["How good is a plan of mine?", "Evaluate"],
  scenarios: ["The best plan for each scenario", "Solve each"],
  hedge: ["One plan for all scenarios", "Hedge"],
};
const USUAL_AXES = ["open_sites", "total_cost", "fixed_cost", "transport_cost", "mean_distance", "max_distance"];

export const questionForm = element("div", { class: "question" });
const asked = {
  question: "solve",
  name: "",
  time_limit: "",
  hedge: false,
  alternatives: 0,
  axes: ["open_sites", "total_cost"],
  file: null,
};
const ticked = new Set();

function sitePicker() {
  const boxes = element("div", { class: "ticks", role: "group", "aria-label": "Sites of the plan" });
  const tick = (name) =>
    element(
      "label",
      {},
      element("input", {
        type: "checkbox",
        checked: ticked.has(name),
        onchange: ({ target }) => ticked[target.checked ? "add" : "delete"](name),
      }),
      name,
    );
  request(studyPath("/sites")).then((reply) => {
    for (const name of ticked) if (!reply?.sites.includes(name)) ticked.delete(name);
    boxes.replaceChildren(...(reply?.sites ?? []).map(tick));
  });
  const oninput = ({ target }) => {
    for (const box of boxes.children) box.hidden = !box.textContent.toLowerCase().includes(target.value.toLowerCase());
  };
  asked.file = null;
  const onchange = async ({ target }) => {
    asked.file = target.files.length ? await encoded(target.files[0]) : null;
  };
  return [
    input("Find a site", "", () => {}, { type: "search", placeholder: "Tick its sites", oninput }),
    boxes,
    field("or choose its file", element("input", { type: "file", onchange })),
  ];
}

function axisPickers(titles) {
  const options = [
    ...USUAL_AXES.map((measure) => [measure, PHRASES[measure][0]]),
    ...titles.map((title, at) => [at, `Goal ${at + 1}: ${title}`]),
  ];
  return ["Across", "Up"].map((label, axis) =>
    field(
      label,
      select(label, options, asked.axes[axis], (value) => {
        asked.axes[axis] = USUAL_AXES.includes(value) ? value : Number(value);
      }),
    ),
  );
}

function draw() {
  const { network, titles, is_sound: isSound, job } = known.state;
  const canHedge = network?.scenarios > 0 && !network.has_periods;
  const text = (key, label, placeholder) =>
    field(
      label,
      input(
        label,
        asked[key],
        (value) => {
          asked[key] = value;
        },
        { placeholder },
      ),
    );
  const choose = (question) => {
    asked.question = question;
    draw();
  };
  const lacksScenarios = ["scenarios", "hedge"].includes(asked.question) && !network?.scenarios;
  const hedge = element("input", {
    type: "checkbox",
    checked: asked.hedge,
    onchange: ({ target }) => {
      asked.hedge = target.checked;
    },
  });
  function start() {
    const body = {
      ...asked,
      sites: [...ticked],
      hedge: asked.hedge && canHedge && !["solve", "scenarios"].includes(asked.question),
    };
    asked.name = "";
    send("/start", () => body, "started");
  }
  redraw(
    questionForm,
    select(
      "Question",
      Object.entries(QUESTIONS).map(([key, [words]]) => [key, words]),
      asked.question,
      choose,
    ),
    asked.question === "tradeoff" && axisPickers(titles),
    asked.question === "evaluate" && isSound && sitePicker(),
    lacksScenarios && element("p", { class: "about" }, "This needs a table of scenarios. Add one under Data."),
    canHedge &&
      ["explain", "tradeoff", "evaluate"].includes(asked.question) &&
      element("label", {}, hedge, " one plan for all scenarios"),
    ["solve", "hedge"].includes(asked.question) &&
      field(
        "Runners-up",
        select(
          "Runners-up",
          [0, 1, 2, 3, 5].map((count) => [count, count || "none"]),
          asked.alternatives,
          (count) => {
            asked.alternatives = Number(count);
          },
        ),
      ),
    text("name", "Name of the run", "optional"),
    text("time_limit", "Stop after, in seconds", "no limit"),
    job
      ? button("Stop, and keep the best so far", () => send("/stop"), { class: "primary stop", "aria-label": "Stop" })
      : button(QUESTIONS[asked.question][1], start, { class: "primary", disabled: !isSound || lacksScenarios }),
  );
}

const drawChanged = whenChanged(draw);
export const drawQuestion = (state) => drawChanged(state.revision, Boolean(state.job), state.runs.length);
