// Small things that every step uses.
import { element } from "../../writing/assets/dom.js";
import { known, settled } from "./server.js";

export { element };
export const byId = (id) => document.getElementById(id);
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const words = (name) => name.replaceAll("_", " ");

export const button = (text, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, text);

// `options` are pairs of a value and its words.
export function select(label, options, value, onChange, attributes = {}) {
  const list = options.map(([own, text]) =>
    element("option", { value: own, selected: String(own) === String(value) }, text),
  );
  return element(
    "select",
    { "aria-label": label, onchange: (event) => onChange(event.target.value), ...attributes },
    list,
  );
}

// A list of things to do. A key opens it, where it would choose the next one in a plain list.
export function menu(label, options, onChoose) {
  function onkeydown(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !/^(\S|Arrow.*|Page.*|Home|End)$/u.test(event.key)) return;
    event.preventDefault();
    event.target.showPicker?.();
  }
  return select(label, options, "", onChoose, { onkeydown });
}

// For what must not be done twice by a double click.
let lastClick = -Infinity;
export const once = (act) => (event) => {
  const isSecond = event.detail > 1 || (event.detail === 1 && event.timeStamp - lastClick < 400);
  lastClick = event.timeStamp;
  if (!isSecond) act();
};

export const input = (label, value, onChange, attributes = {}) =>
  element("input", {
    "aria-label": label,
    value,
    autocomplete: "off",
    onchange: (event) => onChange(event.target.value),
    ...attributes,
  });

export const field = (text, control) => element("label", { class: "field" }, element("span", {}, text), control);

export const goTo = (step) => {
  location.hash = step;
};

export const nextStep = (text, step, isReady = true) =>
  element(
    "p",
    { class: "next" },
    button(
      text,
      async () => {
        await settled();
        goTo(step);
      },
      { class: "primary", disabled: !isReady },
    ),
  );

// Replaces the children, and keeps the keyboard where it was.
export function redraw(holder, ...children) {
  const nameOf = (node) => node.getAttribute("aria-label") ?? node.textContent;
  const active = holder.contains(document.activeElement) && document.activeElement;
  holder.replaceChildren(...children.flat(2).filter(Boolean));
  if (!active) return;
  const again = [...holder.querySelectorAll(active.tagName)].find((node) => nameOf(node) === nameOf(active));
  again?.focus({ preventScroll: true });
}

// Calls `draw` only when what it shows has changed.
export function whenChanged(draw) {
  let last;
  return (...shown) => {
    const now = JSON.stringify(shown);
    if (now !== last) draw(...shown);
    last = now;
  };
}

export function problemList(problems, onCell) {
  const order = ["error", "warning", "notice"];
  const items = [...problems]
    .sort((a, b) => order.indexOf(a.severity) - order.indexOf(b.severity))
    .map(({ severity, place, message, cell }) => {
      const where = cell && onCell ? button(place, () => onCell(cell), { class: "link" }) : element("b", {}, place);
      return element(
        "li",
        { class: severity },
        place ? [where, ": ", message] : message[0].toUpperCase() + message.slice(1),
      );
    });
  return items.length > 0 && element("ul", { class: "problems" }, items);
}

export function table({ title, headings, align, rows, tones = [] }) {
  const head = element(
    "tr",
    {},
    headings.map((text, at) => element("th", { scope: "col", class: align[at] }, text)),
  );
  const body = rows.map((row, line) =>
    element(
      "tr",
      {},
      row.map((text, at) =>
        element("td", { class: `${align[at]} ${at === row.length - 1 ? (tones[line] ?? "") : ""}` }, text),
      ),
    ),
  );
  return element(
    "section",
    { class: "card scroll" },
    element("h2", {}, title),
    element("table", {}, element("thead", {}, head), element("tbody", {}, body)),
  );
}

// Resolves to the value of the button that was pressed, or to nothing on Escape. The first button has the focus.
export function ask(question, buttons, more = null) {
  const form = element(
    "form",
    { method: "dialog" },
    element("p", {}, question),
    more,
    element(
      "p",
      { class: "buttons" },
      buttons.map(([value, text]) => element("button", { value }, text)),
    ),
  );
  const dialog = document.body.appendChild(element("dialog", { "aria-label": question }, form));
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    }),
  );
}

export const confirmed = async (question, verb) =>
  (await ask(question, [
    ["", "Cancel"],
    ["yes", verb],
  ])) === "yes";

let toastTimer;

export function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => {
    byId("toast").hidden = true;
  }, 7000);
}

export const toastDone = (state) => state && toast(`Done: ${known.state.undo}. Undo takes it back.`);
