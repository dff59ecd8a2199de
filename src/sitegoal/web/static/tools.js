// The tools above a table of the study.
import { ask, button, confirmed, element, field, input, once, toast, toastDone } from "./parts.js";
import { edit, known } from "./server.js";

const HINTS = {
  sites: "A blank capacity is unlimited. The status is candidate, open or closed.",
  periods: "One row for each period, in order. A demand factor of 1.1 is 10% above the customers' demand.",
  scenarios: "Each row changes a column of a table, such as customers, demand, +20%; or sites, a name, status, closed.",
  rivals: "The competitors, for a goal on market share.",
  production: "With this table, a product is made only at the sites that are listed for it.",
  components: "Making one unit of the product uses this quantity of the component, at the same site.",
  products: "Lanes count in weight, and sites in volume. A blank is 1.",
  history: "Today's shipments. Plans are compared with them, and rates can be fitted to what was paid.",
};

const agreed = (question, verb, ...more) =>
  ask(
    question,
    [
      ["yes", verb],
      ["", "Cancel"],
    ],
    element("p", { class: "fields" }, more),
  );
const textBox = (label, attributes = {}) => element("input", { "aria-label": label, ...attributes });

export function toolsFor(name, grid) {
  const change = async (kind, details) => toastDone(await edit({ kind, name, ...details }));
  const withColumn = (use) => () =>
    grid.cursor() ? use(grid.cursor().position[1], grid.cursor().heading) : toast("Click a cell of the column first.");

  async function addColumn() {
    const unused = known.vocabulary.tables[name].filter((own) => !known.state.tables[name].headings.includes(own));
    const heading = textBox("Heading", { list: "headings", autofocus: true });
    const list = element(
      "datalist",
      { id: "headings" },
      unused.map((own) => element("option", {}, own)),
    );
    const question = `The new column's heading: one of your own${unused.length ? `, or ${unused.join(", ")}` : ""}.`;
    if ((await agreed(question, "Add", heading, list)) && heading.value.trim())
      change("add column", { heading: heading.value });
  }

  async function renameColumn(column, old) {
    const heading = textBox("Heading", { value: old, autofocus: true, onfocus: () => heading.select() });
    if ((await agreed(`The new heading of "${old}"`, "Rename", heading)) && heading.value.trim())
      change("heading", { column, heading: heading.value });
  }

  async function removeColumn(column, old) {
    if (await confirmed(`Remove the column "${old}" from the ${name}?`, "Remove"))
      change("heading", { column, heading: "" });
  }

  async function replace() {
    const [old, text, at] = [textBox("Replace", { autofocus: true }), textBox("With"), grid.cursor()];
    const isNarrow = element("input", { type: "checkbox" });
    const narrowing = at && element("label", {}, isNarrow, ` only in ${at.heading}`);
    const question = `Replace in ${grid.wanted() ? "the filtered rows" : "all rows"} of the ${name}`;
    if (!(await agreed(question, "Replace all", field("Replace", old), field("With", text), narrowing)) || !old.value)
      return;
    change("replace", {
      old: old.value,
      new: text.value,
      wanted: grid.wanted(),
      column: isNarrow.checked ? at.position[1] : null,
    });
  }

  async function removeTable() {
    if (await confirmed(`Remove the table "${name}" from the study?`, "Remove")) change("remove table");
  }

  return [
    button(
      "Delete rows",
      once(() => grid.rows().length && change("delete rows", { rows: grid.rows() })),
    ),
    button("Add a column", addColumn),
    button("Rename column", withColumn(renameColumn)),
    button("Remove column", withColumn(removeColumn)),
    button("Replace", replace),
    !["sites", "customers"].includes(name) && button("Remove table", removeTable),
    input("Filter", "", () => {}, {
      type: "search",
      placeholder: "Filter",
      oninput: ({ target }) => grid.filter(target.value),
    }),
    element("small", {}, HINTS[name] ?? ""),
  ].filter(Boolean);
}
