// The page shows the server's state and sends edits back. It decides nothing itself.
const $ = (id) => document.getElementById(id);
let state = null, choices = null, shownAnswer = -1, queue = Promise.resolve(), polling = null, typing = null;

const problemItem = ({ severity, place, message }) =>
  element("li", { class: severity }, element("b", {}, place ? `${place}: ` : `${severity}: `), message);

function refuse(problems) {
  $("refused").replaceChildren(...problems.map(problemItem));
  $("refused").hidden = !problems.length;
}

// Requests go one at a time, so that Solve never overtakes the edit before it.
function send(route, body, redrawGoals = false) {
  queue = queue.then(async () => {
    try {
      const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
      const reply = await (await fetch(`/api/${route}`, body ? post : {})).json();
      if (body) refuse(reply.refused ?? (reply.detail ? [{ severity: "error", message: reply.detail[0].msg }] : []));
      if ("goals" in reply) await draw(reply, redrawGoals && !reply.refused);
    } catch {
      refuse([{ severity: "error", message: "The server does not answer. Start it again with: sitegoal serve" }]);
    }
  });
  return queue;
}

const typedGoals = () => [...$("goals").children].map((item) =>
  Object.fromEntries([...item.querySelectorAll("[name]")].map((field) => [field.name, field.disabled ? "" : field.value])));

function saveGoals(rows) {
  clearTimeout(typing);
  typing = null;
  if (rows) drawGoals(rows);
  return send("goals", { rows: typedGoals() });
}

// A goal that moves takes its neighbour's priority. Out of a shared priority, it gets one of its own.
function move(at, by) {
  const rows = typedGoals(), [own, other] = [rows[at], rows[at + by]];
  if (own.priority !== other.priority) [own.priority, other.priority] = [other.priority, own.priority];
  else if (Number(own.priority)) {
    const level = Number(own.priority);
    for (const row of rows) if (Number(row.priority) > level || (row.priority === own.priority && (row === own) === by > 0)) row.later = true;
    for (const row of rows) if (row.later) row.priority = String(Number(row.priority) + 1);
  }
  [rows[at], rows[at + by]] = [other, own];
  saveGoals(rows);
}

function drawGoals(rows) {
  $("goals").replaceChildren(...rows.map((row, at) => {
    const field = (name, more = {}) => element("input", { name, value: row[name] ?? "", "aria-label": `${name} of goal ${at + 1}`, autocomplete: "off", ...more });
    const labelled = (name) => element("label", {}, name, field(name));
    const button = (text, label, action, disabled = false) => element("button", { type: "button", "aria-label": `${label} goal ${at + 1}`, title: label, onclick: action, disabled }, text);
    const others = ["weight", "sites", "customers", "products", "per", "combine", "tolerance"], used = others.filter((name) => row[name]);
    const item = element("li", {},
      element("div", { class: "line first" }, field("priority", { title: "Priority: a number, or hard" }), field("name", { placeholder: "Name (optional)" }),
        button("↑", "Raise", () => move(at, -1), at === 0), button("↓", "Lower", () => move(at, 1), at === rows.length - 1),
        button("✕", "Remove", () => saveGoals(typedGoals().filter((_, other) => other !== at)))),
      element("div", { class: "line second" }, field("measure", { list: "measures", placeholder: "measure" }),
        element("select", { name: "sense", "aria-label": `sense of goal ${at + 1}` }, ...choices.senses.map((sense) => element("option", { selected: sense === row.sense }, sense))),
        field("target")),
      labelled("within"),
      element("details", {}, element("summary", {}, used.length ? used.map((name) => `${name}: ${row[name]}`).join(", ") : "Weight, scope and more"), ...others.map(labelled)));
    const fit = () => {
      const [measure, sense, target, within] = ["measure", "sense", "target", "within"].map((name) => item.querySelector(`[name=${name}]`));
      target.disabled = ["min", "max"].includes(sense.value);
      target.style.visibility = target.disabled ? "hidden" : "";
      within.disabled = within.parentNode.hidden = !choices.measures[measure.value];
    };
    item.addEventListener("input", () => { fit(); clearTimeout(typing); typing = setTimeout(saveGoals, 250); });
    item.addEventListener("change", () => typing && saveGoals());
    fit();
    return item;
  }));
}

function siteMenu(site, event) {
  const name = JSON.parse($("answer").querySelector("script.data").textContent).sites[site], frame = event.target.getBoundingClientRect();
  const choice = (text, status) => element("button", { type: "button", role: "menuitem", onclick: () => { $("menu").hidden = true; send("site", { site, status }); } }, text);
  $("menu").replaceChildren(element("b", {}, name), choice("Force open", "open"), choice("Force closed", "closed"), choice("Let the goals decide", "candidate"));
  $("menu").hidden = false;
  $("menu").style.left = `${Math.min((event.clientX || frame.left) + 10, innerWidth - 200)}px`;
  $("menu").style.top = `${Math.min((event.clientY || frame.top) + 10, innerHeight - 170)}px`;
  $("menu").querySelector("button").focus();
}

async function draw(next, redrawGoals) {
  state = next;
  $("welcome").hidden = Boolean(state.study);
  $("work").hidden = !state.study;
  if (!state.study) return;
  $("about").textContent = `${state.study.name}: ${state.study.size}`;
  if (redrawGoals) drawGoals(state.goals);
  [...$("goals").children].forEach((item, at) =>
    item.classList.toggle("faulty", state.problems.some(({ place, severity }) => place === `goal ${at + 1}` && severity === "error")));
  const failure = state.failure ? [{ severity: "error", place: "The solve failed", message: state.failure }] : [];
  $("problems").replaceChildren(...[...failure, ...state.problems].map(problemItem));
  $("forced").replaceChildren(...state.forced.map(({ site, name, status }) =>
    element("button", { type: "button", title: "Let the goals decide", onclick: () => send("site", { site, status: "candidate" }) }, `${name}: ${status} ✕`)));
  if (shownAnswer !== state.answer) {
    // The server's template has escaped every name in it.
    $("answer").innerHTML = (await (await fetch("/api/answer")).json()).html;
    shownAnswer = state.answer;
    if (state.has_answer) enliven($("answer"), siteMenu);
  }
  $("solve").disabled = $("explain").disabled = state.busy;
  $("cancel").hidden = !state.busy;
  $("explain").hidden = state.busy;
  $("progress").textContent = state.progress;
  $("stale").hidden = !state.stale || state.busy;
  $("empty").hidden = state.has_answer;
  $("get-study").classList.toggle("off", !state.sound);
  for (const id of ["get-report", "get-plan"]) $(id).classList.toggle("off", !state.has_answer);
  clearTimeout(polling);
  if (state.busy) polling = setTimeout(() => send("state"), 80);
}

async function upload(list) {
  const files = [...list];
  if (!files.length) return;
  if (files.reduce((sum, file) => sum + file.size, 0) > choices.upload_bytes) {
    return refuse([{ severity: "error", message: `The files are above ${choices.upload_bytes / 2 ** 20} MiB. Open them with: sitegoal serve STUDY` }]);
  }
  const encoded = (file) => new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject, onload: () => resolve([file.name, reader.result.split(",")[1] ?? ""]) });
    reader.readAsDataURL(file);
  });
  try {
    await send("upload", { files: Object.fromEntries(await Promise.all(files.map(encoded))) }, true);
  } catch {
    refuse([{ severity: "error", message: "That cannot be read. For a folder, open it and drop its files." }]);
  }
}

function ask(question) {
  if (typing) saveGoals();
  send("start", { question, time_limit: Number($("limit").value) || null });
}

async function begin() {
  choices = await (await fetch("/api/choices")).json();
  const open = (name) => send("example", { name }, true);
  for (const [name, about] of Object.entries(choices.examples)) {
    $("examples").append(element("option", {}, name));
    $("cards").append(element("button", { type: "button", onclick: () => open(name) }, element("b", {}, name), about));
  }
  $("measures").append(...Object.keys(choices.measures).map((name) => element("option", {}, name)));
  $("examples").onchange = ({ target }) => { open(target.value); target.value = ""; };
  $("choose").onclick = $("drop").onclick = () => $("file").click();
  $("file").onchange = async ({ target }) => { await upload(target.files); target.value = ""; };
  $("solve").onclick = () => ask("solve");
  $("explain").onclick = () => ask("explain");
  $("cancel").onclick = () => send("cancel", {});
  $("limit").value = sessionStorage.limit ?? "";
  $("limit").oninput = () => { sessionStorage.limit = $("limit").value; };
  $("add").onclick = () => {
    const rows = typedGoals(), last = Math.max(0, ...rows.map((row) => Number(row.priority) || 0));
    saveGoals([...rows, { priority: String(last + 1), measure: "open_sites", sense: "min" }]);
  };
  addEventListener("dragover", (event) => { event.preventDefault(); document.body.classList.add("dragging"); });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => { event.preventDefault(); document.body.classList.remove("dragging"); upload(event.dataTransfer.files); });
  addEventListener("pointerdown", (event) => { $("menu").hidden ||= !$("menu").contains(event.target); });
  addEventListener("keydown", (event) => { $("menu").hidden ||= event.key === "Escape"; });
  addEventListener("pagehide", () => typing && fetch("/api/goals",
    { method: "POST", keepalive: true, headers: { "Content-Type": "application/json" }, body: JSON.stringify({ rows: typedGoals() }) }));
  await send("state", null, true);
}

begin();
