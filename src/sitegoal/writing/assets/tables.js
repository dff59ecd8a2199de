// A table to sort and search. Only the first rows are in the page; the rest come on request.
function makeTable(title, columns, rows, onRow) {
  const FIRST = 12, collator = new Intl.Collator(undefined, { numeric: true });
  const body = element("tbody"), more = element("p", { class: "more" });
  const search = element("input", { type: "search", placeholder: "Search", "aria-label": `Search ${title}`, oninput: draw });
  const kept = columns.map((column, at) => ({ ...column, at })).filter(({ at }) => rows.some((row) => row[at] != null && row[at] !== ""));
  const headings = kept.map((column) => element("th", { scope: "col", class: column.format ? "r" : "l" },
    element("button", { type: "button", onclick: () => sort(column) }, column.name)));
  let shown = FIRST;

  function sort(column) {
    const heading = headings[kept.indexOf(column)], sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = column.format ? (a, b) => (a ?? Infinity) - (b ?? Infinity) || 0 : collator.compare;
    rows.sort((a, b) => sign * compare(a[column.at], b[column.at]));
    draw();
  }

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const found = wanted ? rows.filter((row) => row.some((cell) => typeof cell === "string" && cell.toLowerCase().includes(wanted))) : rows;
    body.replaceChildren(...found.slice(0, shown).map((row) => element("tr", {}, ...kept.map(({ at, format }) =>
      element("td", { class: format ? "r" : "l" }, format ? format(row[at]) : at === 0 && onRow ? onRow(row) : row[at])))));
    more.replaceChildren(found.length ? `${figure(Math.min(shown, found.length))} of ${figure(found.length)} rows` : "Nothing matches.");
    if (found.length > shown) more.append(element("button", { type: "button", onclick: () => { shown += 500; draw(); } }, "Show more"));
  }

  draw();
  return element("section", { class: "card" }, element("div", { class: "table-head" }, element("h2", {}, title), search),
    element("div", { class: "scroll" }, element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body)), more);
}
