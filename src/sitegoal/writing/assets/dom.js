// Elements are built from nodes and text, never from markup, so that a name is always text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(2).filter((child) => child !== false && child != null));
  return node;
}

export const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const formats = [{ maximumSignificantDigits: 4 }, { maximumFractionDigits: 2 }, { maximumFractionDigits: 0 }].map(
  (options) => new Intl.NumberFormat("en", options),
);

const shares = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const figure = (value) =>
  value == null ? "" : formats[(Math.abs(value) >= 100) + (Math.abs(value) >= 1e4)].format(value);

export const percent = (share) => (share == null ? "" : `${shares.format(Number((100 * share).toPrecision(15)))}%`);

export const withUnit = (value, unit) => `${figure(value)} ${unit}`.trim();
