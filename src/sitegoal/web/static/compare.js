// Any two plans of the runs, side by side.
import { figure } from "../../writing/assets/dom.js";
import { makeTable } from "../../writing/assets/tables.js";
import { element, redraw, select, table } from "./parts.js";
import { request, studyPath } from "./server.js";

export function comparison(runs) {
  const options = runs.flatMap(({ id, name, plans }) =>
    plans.map((label, at) => [`${id} ${at}`, plans.length > 1 ? `${name}: ${label}` : name]),
  );
  const mains = options.filter(([key]) => key.endsWith(" 0"));
  const pair = (mains.length > 1 ? mains : options).slice(-2).map(([key]) => key);
  const body = element("div");

  async function load() {
    const [[one, onePlan], [other, otherPlan]] = pair.map((key) => key.split(" "));
    const found = await request(studyPath("/compare"), {
      query: { one, other, one_plan: onePlan, other_plan: otherPlan },
    });
    if (!found) return;
    const measured = (name, unit) => ({ name: unit ? `${name} (${unit})` : name, format: figure });
    const columns = [
      { name: "Customer" },
      ...found.names.map((name) => ({ name })),
      measured("Demand", found.units.quantity),
      measured("Distance before", found.units.distance),
      measured("Distance after", found.units.distance),
    ];
    redraw(
      body,
      element("h1", {}, found.verdict),
      found.cautions.map((text) => element("p", { class: "stale" }, text)),
      found.grids.map(table),
      found.moves.length > 0 && makeTable(found.moves_title, columns, found.moves).card,
    );
  }

  const picker = (label, at) =>
    select(label, options, pair[at], (key) => {
      pair[at] = key;
      load();
    });
  load();
  return element(
    "div",
    { class: "comparison" },
    element("p", {}, "From ", picker("Plan to compare from", 0), " to ", picker("Plan to compare to", 1)),
    body,
  );
}
