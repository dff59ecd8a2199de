// One goal as a sentence with fields in it. `set(key, value)` changes the goal's row.
import { element, field, input, select } from "./parts.js";
import { DECAYS, PHRASES } from "./phrases.js";
import { known } from "./server.js";

export const kindOf = (row) => row.measure.replace(/:.*/s, ":");

export function sentenceOf(row, number, set) {
  const kind = kindOf(row);
  const about = known.vocabulary.measures[kind];
  const [, sentence, [least, most]] = PHRASES[kind];
  const units = known.state.network?.units ?? {};
  const isShare = about.unit === "share" || about.unit === "ratio";
  const blank = (key, label, value, toRow, unit) => {
    const change = (text) => set(key, toRow(text));
    const box = input(`${label} of goal ${number}`, value, change, {
      oninput: ({ target }) => change(target.value),
      class: `blank ${key}${isShare ? " share" : ""}`,
    });
    return element("span", { class: "with-unit" }, box, unit);
  };
  const senses = [
    about.only !== "max" && ["at most", "at most"],
    about.only !== "min" && ["at least", "at least"],
    !about.only && ["exactly", "exactly"],
    about.only !== "max" && ["min", least],
    about.only !== "min" && ["max", most],
  ].filter(Boolean);
  const unit = isShare
    ? "%"
    : (units[{ money: "currency", quantity: "quantity", distance: "distance" }[about.unit]] ?? "");
  const asShare = (text) => (isShare && text.trim() && !text.trim().endsWith("%") ? `${text}%` : text);
  const slots = {
    "{}": () => [
      select(`Sense of goal ${number}`, senses, row.sense, (sense) => set("sense", sense, true)),
      !["min", "max"].includes(row.sense) &&
        blank("target", "Target", isShare ? row.target.replace(/%$/, "") : row.target, asShare, unit),
    ],
    "{within}": () => blank("within", "Distance", row.within, String, units.distance),
    "{busy}": () => blank("busy", "Busy share", (row.busy ?? "").replace(/%$/, ""), asShare, "%"),
    "{decay}": () =>
      select(`Decay of goal ${number}`, Object.entries(DECAYS), row.decay || "exponential", (decay) =>
        set("decay", decay),
      ),
    "{column}": () => blank("measure", "Column", row.measure.slice(kind.length), (text) => kind + text),
  };
  return element(
    "p",
    { class: "sentence" },
    sentence.split(/({\w*})/).map((piece) => slots[piece]?.() ?? piece),
  );
}

export function detailsOf(row, number, set) {
  const { scopes } = known.vocabulary.measures[kindOf(row)];
  const network = known.state.network ?? {};
  const text = (key, label, placeholder) => [
    key,
    label,
    input(`${label}, goal ${number}`, row[key] ?? "", (value) => set(key, value), { placeholder }),
  ];
  const list = (key, label, options) => [
    key,
    label,
    select(`${label}, goal ${number}`, options, row[key] ?? "", (value) => set(key, value)),
  ];
  const names = "names with ; between, or column=value";
  const details = [
    text("name", "Name in the report", "optional"),
    scopes.includes("sites") && text("sites", "Only the sites", names),
    scopes.includes("customers") && text("customers", "Only the customers", names),
    scopes.includes("products") &&
      (network.has_products || row.products) &&
      text("products", "Only the products", "names with ; between"),
    text("per", "Separately for each", "a column, such as region"),
    (network.has_periods || row.periods) && text("periods", "Only in the periods", "such as 2028;2029"),
    (network.has_periods || network.scenarios || row.across) &&
      list("across", "Holds", [
        ["", "in each period or future"],
        ["total", "for their weighted sum"],
      ]),
    text("weight", "Weight within its rank", "1"),
    list("combine", "Within its rank, count", [
      ["", "all misses together"],
      ["worst", "only the worst miss"],
    ]),
    text("tolerance", "May give up for later goals", "such as 2%"),
  ].filter(Boolean);
  const used = details.filter(([key]) => row[key]).map(([key, label]) => `${label}: ${row[key]}`);
  return element(
    "details",
    {},
    element("summary", {}, used.join(" · ") || "Name, scope and more"),
    element(
      "div",
      { class: "fields" },
      details.map(([, label, control]) => field(label, control)),
    ),
  );
}
