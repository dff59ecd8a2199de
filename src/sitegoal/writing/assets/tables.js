// A table to sort and search. Only the first rows are in the page; the rest come on request, and all of them in print.
import { element, figure } from "./dom.js";

const FIRST_ROWS = 12;
const collator = new Intl.Collator(undefined, { numeric: true });

// A column is { name } for text, or { name, format } for numbers. `firstCell(row)` may replace the first one's text.
export function makeTable(title, columns, rows, firstCell, about = "") {
  const body = element("tbody");
  const more = element("p", { class: "more" });
  const search = element("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search ${title}`,
    oninput: () => draw(),
  });
  const kept = columns
    .map((column, at) => ({ ...column, at }))
    .filter(({ at }) => rows.some((row) => row[at] != null && row[at] !== ""));
  const headings = kept.map((column) =>
    element(
      "th",
      { scope: "col", class: column.format ? "r" : "l" },
      element("button", { type: "button", onclick: () => sort(column) }, column.name),
    ),
  );
  let shown = FIRST_ROWS;

  function sort(column) {
    const heading = headings[kept.indexOf(column)];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = column.format ? (a, b) => (a ?? Infinity) - (b ?? Infinity) || 0 : collator.compare;
    rows.sort((a, b) => sign * compare(a[column.at], b[column.at]));
    draw();
  }

  function draw(isWhole = false) {
    const wanted = isWhole ? "" : search.value.trim().toLowerCase();
    const found = rows.filter((row) =>
      row.some((cell) => typeof cell === "string" && cell.toLowerCase().includes(wanted)),
    );
    const cell = (row, { at, format }) =>
      element(
        "td",
        { class: format ? "r" : "l" },
        format ? format(row[at]) : at === 0 && firstCell ? firstCell(row) : row[at],
      );
    const lines = isWhole ? found : found.slice(0, shown);
    body.replaceChildren();
    for (const row of lines)
      body.append(
        element(
          "tr",
          {},
          kept.map((column) => cell(row, column)),
        ),
      );
    more.replaceChildren(found.length ? `${figure(lines.length)} of ${figure(found.length)} rows` : "Nothing matches.");
    if (found.length > lines.length) {
      more.append(
        element(
          "button",
          {
            type: "button",
            onclick: () => {
              shown += 500;
              draw();
            },
          },
          "Show more",
        ),
      );
    }
  }

  draw();
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  const head = element(
    "div",
    { class: "table-head" },
    element("h2", {}, title, about && element("small", {}, ` ${about}`)),
    search,
  );
  return { draw, card: element("section", { class: "card" }, head, element("div", { class: "scroll" }, table), more) };
}
