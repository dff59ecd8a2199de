// What to ask of the study, and how.
import { button, element, field, input, redraw, select, whenChanged, words } from "./parts.js";
import { PHRASES } from "./phrases.js";
import { encoded, known, request, send, studyPath } from "./server.js";

const QUESTIONS = {
  solve: ["The best plan", "Solve"],
  explain: ["Why is a goal missed?", "Explain"],
  tradeoff: ["Trade off two goals", "Find the trade-off"],
  evaluate: ["How good is a plan of mine?", "Evaluate"],
  sweep: ["How many sites, or what if a figure changes?", "Sweep"],
  margins: ["How sure is each site?", "Find the margins"],
  calibrate: ["Which rates fit what was paid?", "Fit the rates"],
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
  what: "open",
  values: "",
  row: "",
  nested: false,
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

const tickBox = (key, text) => {
  const onchange = ({ target }) => {
    asked[key] = target.checked;
  };
  return element("label", {}, element("input", { type: "checkbox", checked: asked[key], onchange }), ` ${text}`);
};

function sweepPicker() {
  const { network, goals, titles, tables } = known.state;
  const amounts = ["demand", "fixed_cost", "capacity", "unit_cost", "cost_per_distance"];
  const options = [
    ["open", "The number of sites"],
    ["add", "The number of new sites"],
    ...titles.filter((_, at) => goals[at]?.target).map((title) => [title, `The target of ${title}`]),
    ...network.cost_lines.map((line) => [`cost:${line}`, `The cost of ${line}`]),
    ...Object.entries(tables).flatMap(([name, { headings }]) =>
      amounts.filter((own) => headings.includes(own)).map((own) => [`${name}.${own}`, `${words(own)} in ${name}`]),
    ),
    ["settings.cost_per_distance", "The cost per distance"],
  ];
  if (!options.some(([key]) => key === asked.what)) asked.what = "open";
  const choose = (what) => {
    asked.what = what;
  };
  return field("What varies", select("What varies", options, asked.what, choose));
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
  const lacksHistory = asked.question === "calibrate" && !network?.has_history;
  const mayHedge = canHedge && ["explain", "tradeoff", "evaluate", "margins"].includes(asked.question);
  function start() {
    const body = {
      ...asked,
      sites: [...ticked],
      hedge: asked.hedge && mayHedge,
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
    lacksHistory && element("p", { class: "about" }, "This needs a table of history. Add one under Data."),
    asked.question === "sweep" &&
      isSound && [
        sweepPicker(),
        text("values", "Its values", "3..9, or -20%,+20%"),
        text("row", "Only for", "optional, such as role=depot"),
        tickBox("nested", "each plan keeps the sites of the one before"),
      ],
    mayHedge && tickBox("hedge", "one plan for all scenarios"),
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
      : button(QUESTIONS[asked.question][1], start, {
          class: "primary",
          disabled: !isSound || lacksScenarios || lacksHistory,
        }),
  );
}

const drawChanged = whenChanged(draw);
export const drawQuestion = (state) => drawChanged(state.revision, Boolean(state.job), state.runs.length);
