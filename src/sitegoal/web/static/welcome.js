// Before a study is open: new files, the examples, and the studies that are saved on this computer.
import { button, byId, confirmed, element, plural, redraw } from "./parts.js";
import { known, request } from "./server.js";
import { adopt } from "./tabs.js";
import { dropZone } from "./uploads.js";

export async function begin(example = "") {
  const state = await request("api/studies", { body: { example } });
  if (state) await adopt(state, "data");
  return Boolean(state);
}

function savedStudy({ id, name, runs, saved }) {
  async function remove() {
    if (!(await confirmed(`Delete "${name}" and its ${plural(runs, "run")}? This cannot be undone.`, "Delete"))) return;
    const overview = await request(`api/studies/${id}/delete`, { body: {} });
    if (overview) drawWelcome(overview.saved);
  }
  const when = new Date(saved * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return element(
    "li",
    {},
    element("a", { href: `?study=${id}#${runs ? "solve" : "data"}` }, name),
    element("span", {}, `${plural(runs, "run")}, saved ${when}`),
    button("Delete", remove, { class: "link", "aria-label": `Delete ${name}` }),
  );
}

export function drawWelcome(saved) {
  const examples = Object.entries(known.choices.examples).map(([name, about]) =>
    button([element("b", {}, name), about], () => begin(name)),
  );
  byId("welcome").hidden = false;
  redraw(
    byId("welcome"),
    element("h1", {}, "Which sites should open, and who serves whom?"),
    dropZone(
      element("b", {}, "Drop your files here, or click to choose them"),
      element("br"),
      "Order lines, a list of customers, a travel matrix, a workbook, a map layer. They stay on this computer, and are never changed.",
    ),
    saved.length > 0 && [element("h2", {}, "Your studies"), element("ul", { class: "saved" }, saved.map(savedStudy))],
    element("h2", {}, "Or try an example"),
    element("div", { id: "cards" }, examples),
  );
}
