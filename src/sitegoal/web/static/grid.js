// A table of the study, or a sheet of the files, in Tabulator. Edits go to the server, which also undoes them.
import { TabulatorFull as Tabulator } from "./libraries/tabulator.js";
import { button, element, plural } from "./parts.js";
import { known, request, studyPath } from "./server.js";
import { makeTyping } from "./typing.js";

// As Excel copies them: tabs between cells, and quotation marks around a cell that holds a tab or a new line.
export function pastedRows(text) {
  const rows = [[]];
  const cells = text
    .replace(/\r\n?/g, "\n")
    .replace(/\n$/, "")
    .matchAll(/(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))([\t\n]|$)/g);
  for (const [, quoted, plain, end] of cells) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

const copiedText = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

// `save(cells, isPasted)` gets triples of a row, a column and a text, counted from 0, and returns a promise.
export function makeGrid(kind, name, save) {
  const holder = element("div", { class: "cells" });
  const footer = element("p", { class: "pages", tabindex: -1 });
  const card = element("div", { class: "grid" }, holder, footer);
  let [page, table, loads, unsaved, wanted, copied] = [null, null, 0, 0, "", null];

  const positionOf = (cell) => [cell.getRow().getIndex(), Number(cell.getField().slice(1))];
  const range = () => table?.getRanges()[0];
  const selected = () =>
    (range()?.getStructuredCells() ?? []).map((row) => row.filter((cell) => cell.getField() !== "number"));
  const corner = () => selected()[0]?.[0];
  const focus = () => holder.querySelector(".tabulator-tableholder")?.focus({ preventScroll: true });
  const problems = () => (kind === "table" ? known.state.problems : (known.state.account?.problems ?? []));

  function records() {
    const hasPlus = !wanted && page.first + page.count > page.total;
    const rows = hasPlus ? [...page.rows, page.headings.map(() => "")] : page.rows;
    const faulty = Map.groupBy(
      problems().filter(({ cell, severity }) => cell?.name === name && severity === "error"),
      ({ cell }) => cell.row,
    );
    return rows.map((row, at) => ({
      id: page.ids[at] ?? page.total,
      number: at < page.ids.length ? page.ids[at] + page.first_number : "+",
      faults: (faulty.get(page.ids[at]) ?? []).map(({ cell }) => cell.column ?? 0).join(),
      ...Object.fromEntries(row.map((text, column) => [`c${column}`, text])),
    }));
  }

  // The server's rows are not taken up while an edit is on its way, since they would lack it.
  async function send(cells, isPasted = false) {
    unsaved += 1;
    await save(cells, isPasted);
    unsaved -= 1;
    if (table) load();
  }

  function keep([row, column], text) {
    if (row === page.total) {
      page.ids.push(page.total++);
      page.rows.push(page.headings.map(() => ""));
    }
    const line = page.rows[page.ids.indexOf(row)];
    if (line) line[column] = text;
    update();
    send([[row, column, text]]);
  }

  function move(way) {
    const before = corner();
    if (!before || (way === "left" && positionOf(before)[1] === 0)) return false;
    table.modules.selectRange.navigate(false, false, way);
    return corner() !== before;
  }

  function cursor() {
    const cell = corner();
    const position = cell && positionOf(cell);
    return cell && { position, text: cell.getValue(), heading: page.headings[position[1]], element: cell.getElement() };
  }
  const typing = makeTyping(card, { cursor, move, keep, focus });

  function build() {
    table?.destroy();
    const columns = page.headings.map((heading, at) => ({
      field: `c${at}`,
      titleFormatter: () => element("span", {}, heading),
      formatter: (cell) => element("span", {}, cell.getValue()),
      hozAlign: page.numbers[at] ? "right" : "left",
      headerHozAlign: page.numbers[at] ? "right" : "left",
      width: Math.min(
        230,
        26 +
          7.6 * Math.max(page.total ? 5 : 10, heading.length, ...page.rows.slice(0, 200).map((row) => row[at].length)),
      ),
    }));
    table = new Tabulator(holder, {
      data: records(),
      columns,
      height: "100%",
      rowHeight: 28,
      rowHeader: { field: "number", width: 62, hozAlign: "right", frozen: true, resizable: false },
      columnDefaults: { headerSort: false, resizable: "header" },
      selectableRange: 1,
      selectableRangeColumns: true,
      selectableRangeRows: true,
      rowFormatter(row) {
        const faults = row.getData().faults.split(",");
        for (const cell of row.getCells())
          cell.getElement().classList.toggle("faulty", faults.includes(cell.getField().slice(1)));
      },
    });
    return new Promise((resolve) => table.on("tableBuilt", resolve));
  }

  function select([row, column]) {
    const line = table.getRow(row) || table.getRows().at(-1);
    const cell = line && (line.getCell(`c${column ?? 0}`) || line.getCell("c0"));
    if (cell) range()?.setBounds(cell, cell);
  }

  // Only the rows that differ are touched. The selection and the keyboard stay where they are.
  async function update() {
    const [shown, fresh, at] = [table.getData(), records(), cursor()?.position];
    const hadFocus = holder.contains(document.activeElement);
    const changed = fresh.filter(
      (row, at) => at < shown.length && Object.keys(row).some((key) => row[key] !== shown[at][key]),
    );
    if (
      changed.length > 300 ||
      fresh.length > shown.length + 300 ||
      shown.some((row, at) => row.id !== fresh[at]?.id)
    ) {
      await table.replaceData(fresh);
    } else {
      for (const row of changed) table.getRow(row.id).update(row);
      for (const row of changed) table.getRow(row.id).reformat();
      if (fresh.length > shown.length) table.addData(fresh.slice(shown.length));
    }
    if (at && (changed.length || fresh.length !== shown.length) && selected().flat().length <= 1) select(at);
    if (hadFocus) focus();
  }

  async function load(row = page?.first ?? 0) {
    const turn = ++loads;
    const next = !unsaved && (await request(studyPath("/grid"), { query: { kind, name, row, wanted } }));
    if (!next || turn !== loads || unsaved) return;
    const isSame = table && next.first === page.first && String(next.headings) === String(page.headings);
    page = next;
    await (isSame ? update() : build());
    const turnTo = (text, first) =>
      first >= 0 && first <= page.matching && button(text, () => load(first), { class: "link" });
    const whole = wanted
      ? `${page.matching.toLocaleString("en")} of ${plural(page.total, "row")}`
      : plural(page.total, "row");
    footer.replaceChildren(
      ...[
        page.matching < page.count ? whole : `Rows ${page.first + 1} to ${page.first + page.rows.length} of ${whole}`,
        turnTo("Previous", page.first - page.count),
        turnTo("Next", page.first + page.count),
        element("span", {}, "Type or press Enter to edit. Paste from Excel with Ctrl+V. Escape leaves the grid."),
      ].filter(Boolean),
    );
  }

  async function reveal({ row, column }) {
    wanted = "";
    await load(row);
    if (!table?.getRow(row)) return;
    await table.scrollToRow(row, "center", false);
    select([row, column]);
    focus();
  }

  holder.addEventListener("keydown", ({ key }) => {
    const filled = ["Delete", "Backspace"].includes(key)
      ? selected()
          .flat()
          .filter((cell) => cell.getValue())
      : [];
    if (filled.length) send(filled.map((cell) => [...positionOf(cell), ""]));
    if (key === "Escape") footer.focus();
  });

  function onClipboard(event) {
    if (!holder.contains(document.activeElement) || !corner()) return;
    event.preventDefault();
    if (event.type === "copy") {
      copied = selected()
        .map((row) => row.map((cell) => copiedText(cell.getValue())).join("\t"))
        .join("\n");
      event.clipboardData.setData("text/plain", copied);
      return;
    }
    const text = event.clipboardData.getData("text/plain");
    const [[top, left], rows] = [positionOf(corner()), pastedRows(text)];
    const below = page.ids.filter((id) => id >= top);
    const rowAt = (down) => below[down] ?? (wanted ? page.total + down - below.length : top + down);
    send(
      rows.length === 1 && rows[0].length === 1
        ? selected()
            .flat()
            .filter((cell, at) => at === 0 || positionOf(cell)[0] < page.total)
            .map((cell) => [...positionOf(cell), rows[0][0]])
        : rows.flatMap((row, down) => row.map((own, across) => [rowAt(down), left + across, own])),
      text.replaceAll("\r", "") !== copied,
    );
  }
  for (const type of ["copy", "paste"]) document.addEventListener(type, onClipboard);

  return {
    name,
    card,
    load,
    reveal,
    cursor,
    wanted: () => wanted,
    rows: () =>
      selected()
        .filter((row) => row.length)
        .map((row) => positionOf(row[0])[0])
        .filter((row) => row < page.total),
    filter(text) {
      wanted = text.trim();
      load(0);
    },
    remove() {
      typing.end();
      loads += 1;
      for (const type of ["copy", "paste"]) document.removeEventListener(type, onClipboard);
      table?.destroy();
      table = null;
    },
  };
}
