// Typing in a grid, as in a spreadsheet. One box lies over the cell in hand and is no part of the table, so that no key
// is lost while the table is redrawn around it.
import { element } from "./parts.js";

// `cursor()` is the selected cell, `move(way)` selects its neighbour, and `keep(position, text)` takes what was typed.
export function makeTyping(frame, { cursor, move, keep, focus }) {
  const box = frame.appendChild(element("input", { class: "typing", hidden: true, autocomplete: "off" }));
  let [held, tabs] = [null, 0];

  function begin(text) {
    const cell = cursor();
    if (!cell) return;
    const [outer, inner] = [frame, cell.element].map((node) => node.getBoundingClientRect());
    held = { ...cell, isNew: text != null };
    Object.assign(box.style, {
      left: `${inner.left - outer.left}px`,
      top: `${inner.top - outer.top}px`,
      width: `${inner.width}px`,
      height: `${inner.height}px`,
    });
    Object.assign(box, { hidden: false, value: text ?? cell.text, ariaLabel: cell.heading });
    box.focus({ preventScroll: true });
    if (text == null) box.select();
  }

  function end(isKept = true) {
    if (!held) return;
    const { position, text } = held;
    held = null;
    if (document.activeElement === box) focus();
    box.hidden = true;
    if (isKept && box.value !== text) keep(position, box.value);
  }

  // Enter after a run of tabs goes back to the column where that began.
  function onKey(event) {
    const { key, shiftKey } = event;
    const ways = {
      Tab: shiftKey ? "left" : "right",
      Enter: shiftKey ? "up" : "down",
      ArrowDown: "down",
      ArrowUp: "up",
    };
    const way = ways[key] ?? (held?.isNew && { ArrowLeft: "left", ArrowRight: "right" }[key]);
    const isText = [...key].length === 1 && (!(event.ctrlKey || event.metaKey) || event.getModifierState("AltGraph"));
    if (held) event.stopPropagation();
    if (event.isComposing) return;
    if (held && key === "Escape") {
      end(false);
    } else if (held ? way : key === "Tab" || (key === "Enter" && tabs)) {
      end();
      const hasMoved = move(way);
      for (; key === "Enter" && tabs > 0; tabs -= 1) move("left");
      tabs = key === "Tab" ? Math.max(0, tabs + hasMoved * (shiftKey ? -1 : 1)) : 0;
    } else if (!held && (isText || ["F2", "Enter"].includes(key))) {
      begin(isText ? key : null);
    } else {
      if (!held && ["Process", "Dead"].includes(key)) begin("");
      if (!held && key.startsWith("Arrow")) tabs = 0;
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }

  const isOurs = ({ target }) => target === box || target.closest(".tabulator");
  frame.addEventListener("keydown", (event) => isOurs(event) && onKey(event), true);
  frame.addEventListener("dblclick", ({ target }) => target.closest(".tabulator-cell") && begin());
  frame.addEventListener("wheel", () => end(), { passive: true });
  frame.addEventListener(
    "mousedown",
    ({ target }) => {
      if (target === box) return;
      end();
      tabs = 0;
    },
    true,
  );
  box.addEventListener("blur", () => document.hasFocus() && end());
  return { end };
}
