// A table of the study, or a sheet of the files, in Tabulator. Edits go to the server, which also undoes them.
import { TabulatorFull as Tabulator } from "./libraries/tabulator.js";
import { button, element, plural } from "./parts.js";
import { known, request, studyPath } from "./server.js";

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

// `save(cells)` gets triples of a row, a column and a text, counted from 0.
export function makeGrid(kind, name, save) {
  const holder = element("div", { class: "cells" });
  const footer = element("p", { class: "pages" });
  let [page, table, loads, firstKey] = [null, null, 0, null];

  const positionOf = (cell) => [cell.getRow().getIndex(), Number(cell.getField().slice(1))];
  const range = () => table?.getRanges()[0];
  const selected = () =>
    (range()?.getStructuredCells() ?? []).map((row) => row.filter((cell) => cell.getField() !== "number"));
  const problems = () => (kind === "table" ? known.state.problems : (known.state.account?.problems ?? []));

  function records() {
    const isLast = page.first + page.count > page.total;
    const rows = isLast ? [...page.rows, page.headings.map(() => "")] : page.rows;
    const faulty = Map.groupBy(
      problems().filter(({ cell, severity }) => cell?.name === name && severity === "error"),
      ({ cell }) => cell.row,
    );
    return rows.map((row, at) => ({
      id: page.first + at,
      number: page.first + at < page.total ? page.first + at + page.first_number : "+",
      faults: (faulty.get(page.first + at) ?? []).map(({ cell }) => cell.column ?? 0).join(),
      ...Object.fromEntries(row.map((text, column) => [`c${column}`, text])),
    }));
  }

  function editor(cell, onRendered, success, cancel) {
    const box = element("input", {
      "aria-label": page.headings[positionOf(cell)[1]],
      value: firstKey ?? cell.getValue(),
    });
    const wasTyped = firstKey != null;
    firstKey = null;
    onRendered(() => {
      box.focus();
      box.setSelectionRange(wasTyped ? box.value.length : 0, box.value.length);
    });
    box.addEventListener("blur", () => success(box.value));
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Tab") event.stopPropagation();
      if (event.key === "Escape") cancel();
      // After Enter, Tabulator itself moves down. An arrow ends the edit too, as in a spreadsheet.
      const way = { ArrowDown: "down", ArrowUp: "up" }[event.key];
      if (way || event.key === "Enter") success(box.value);
      if (way) {
        event.preventDefault();
        table.modules.selectRange.navigate(false, false, way);
      }
    });
    return box;
  }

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
      editor,
    }));
    table = new Tabulator(holder, {
      data: records(),
      columns,
      height: "100%",
      rowHeight: 28,
      rowHeader: { field: "number", width: 62, hozAlign: "right", frozen: true, resizable: false, editor: false },
      columnDefaults: { headerSort: false, resizable: "header" },
      selectableRange: 1,
      selectableRangeColumns: true,
      selectableRangeRows: true,
      editTriggerEvent: "dblclick",
      rowFormatter(row) {
        const faults = row.getData().faults.split(",");
        for (const cell of row.getCells())
          cell.getElement().classList.toggle("faulty", faults.includes(cell.getField().slice(1)));
      },
    });
    table.on("cellEdited", (cell) => save([[...positionOf(cell), cell.getValue()]]));
    return new Promise((resolve) => table.on("tableBuilt", resolve));
  }

  // Only the rows that differ are touched, so that the selection and any cell in hand stay as they are.
  async function update() {
    const [shown, fresh] = [table.getData(), records()];
    if (fresh.length < shown.length) return table.replaceData(fresh);
    const changed = fresh.filter(
      (row, at) => at < shown.length && Object.keys(row).some((key) => row[key] !== shown[at][key]),
    );
    if (changed.length > 300 || fresh.length > shown.length + 300) return table.replaceData(fresh);
    if (changed.length) await table.updateData(changed);
    for (const row of changed.filter((row) => row.faults !== shown[row.id - page.first].faults))
      table.getRow(row.id).reformat();
    if (fresh.length > shown.length) await table.addData(fresh.slice(shown.length));
  }

  async function load(row = page?.first ?? 0) {
    const turn = ++loads;
    const next = await request(studyPath("/grid"), { query: { kind, name, row } });
    if (!next || turn !== loads) return;
    const isSame = table && next.first === page.first && String(next.headings) === String(page.headings);
    page = next;
    await (isSame ? update() : build());
    const turnTo = (text, first) =>
      first >= 0 && first <= page.total && button(text, () => load(first), { class: "link" });
    const extent =
      page.total < page.count
        ? plural(page.total, "row")
        : `Rows ${page.first + 1} to ${page.first + page.rows.length} of ${page.total.toLocaleString("en")}`;
    footer.replaceChildren(
      ...[
        extent,
        turnTo("Previous", page.first - page.count),
        turnTo("Next", page.first + page.count),
        element("span", {}, "Type or press Enter to edit. Paste from Excel with Ctrl+V. Escape leaves the grid."),
      ].filter(Boolean),
    );
  }

  async function reveal({ row, column }) {
    await load(row);
    const line = table?.getRow(row);
    if (!line) return;
    const cell = line.getCell(`c${column ?? 0}`) || line.getCell("c0");
    await table.scrollToRow(row, "center", false);
    range().setBounds(cell, cell);
    holder.querySelector(".tabulator-tableholder").focus();
  }

  const isEditing = (event) => event.target.tagName === "INPUT";
  holder.addEventListener("keydown", (event) => {
    const corner = !isEditing(event) && selected()[0]?.[0];
    if (!corner || event.ctrlKey || event.metaKey) return;
    if (event.key === "Delete" || event.key === "Backspace") {
      const filled = selected()
        .flat()
        .filter((cell) => cell.getValue());
      if (filled.length) save(filled.map((cell) => [...positionOf(cell), ""]));
    } else if (event.key === "Escape") {
      footer.focus();
    } else if (event.key.length === 1 || event.key === "F2") {
      event.preventDefault();
      firstKey = event.key === "F2" ? null : event.key;
      corner.edit();
    }
  });
  footer.tabIndex = -1;

  function onClipboard(event) {
    const corner = holder.contains(document.activeElement) && !isEditing(event) && selected()[0]?.[0];
    if (!corner) return;
    event.preventDefault();
    if (event.type === "copy") {
      event.clipboardData.setData(
        "text/plain",
        selected()
          .map((row) => row.map((cell) => copiedText(cell.getValue())).join("\t"))
          .join("\n"),
      );
      return;
    }
    const [[top, left], rows] = [positionOf(corner), pastedRows(event.clipboardData.getData("text/plain"))];
    const fillsAll = rows.length === 1 && rows[0].length === 1;
    save(
      fillsAll
        ? selected()
            .flat()
            .filter((cell, at) => at === 0 || positionOf(cell)[0] < page.total)
            .map((cell) => [...positionOf(cell), rows[0][0]])
        : rows.flatMap((row, down) => row.map((text, across) => [top + down, left + across, text])),
    );
  }
  for (const type of ["copy", "paste"]) document.addEventListener(type, onClipboard);

  return {
    name,
    card: element("div", { class: "grid" }, holder, footer),
    load,
    reveal,
    rows: () =>
      selected()
        .map((row) => positionOf(row[0])[0])
        .filter((row) => row < page.total),
    find(text) {
      const [after, wanted] = [
        selected()[0]?.[0] ? positionOf(selected()[0][0])[0] - page.first : -1,
        text.trim().toLowerCase(),
      ];
      const holds = (cell) => cell.toLowerCase().includes(wanted);
      const found = [...page.rows.keys()].filter((at) => page.rows[at].some(holds));
      const at = found.find((own) => own > after) ?? found[0];
      if (at != null) reveal({ row: page.first + at, column: page.rows[at].findIndex(holds) });
      return at != null;
    },
    remove() {
      loads += 1;
      for (const type of ["copy", "paste"]) document.removeEventListener(type, onClipboard);
      table?.destroy();
    },
  };
}
