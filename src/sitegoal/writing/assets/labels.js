// Names on the map. Each takes the first side of its place where it covers nothing, or is left out.
import { element } from "./dom.js";

const LINE = 15;
const MOST_LABELS = { site: 150, minor: 60, town: 28 };

const widthOf = (text) => [...text].reduce((sum, letter) => sum + (letter > "\u2e80" ? 12.5 : 7), 0);
// The end is kept too, since long names often differ only there.
function shortened(name) {
  const letters = [...name];
  return letters.length > 26 ? `${letters.slice(0, 16).join("")}…${letters.slice(-8).join("")}` : name;
}
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

// `wanted` are { at, text, kind, radius }, the most important first. A radius keeps a mark clear.
export function placeLabels(map, wanted) {
  const size = map.getSize();
  const shown = wanted
    .map((label) => ({ ...label, ...map.latLngToContainerPoint(label.at) }))
    .filter(({ x, y }) => x > 0 && y > 0 && x < size.x && y < size.y);
  const taken = shown
    .filter(({ radius }) => radius)
    .map(({ x, y, radius }) => [x - 0.7 * radius, y - 0.7 * radius, x + 0.7 * radius, y + 0.7 * radius]);
  const markers = [];
  const allowed = { ...MOST_LABELS };
  for (const { at, text: name, kind, x, y, radius = 0 } of shown) {
    if (!name || allowed[kind] === 0) continue;
    const text = shortened(name);
    const width = widthOf(text);
    const air = kind === "town" ? 12 : 0;
    const sides = [
      [x + radius + 3, y - 8],
      [x - radius - 3 - width, y - 8],
      [x - width / 2, y - radius - 18],
      [x - width / 2, y + radius + 2],
    ];
    const box = sides
      .map(([left, top]) => [left, top, left + width, top + LINE])
      .find(
        ([left, top, right, bottom]) =>
          left >= 0 &&
          right <= size.x &&
          !taken.some((other) => overlap([left - air, top - air, right + air, bottom + air], other)),
      );
    if (!box) continue;
    taken.push(box);
    allowed[kind] -= 1;
    const icon = L.divIcon({
      className: `label ${kind}`,
      html: element("span", {}, text),
      iconSize: null,
      iconAnchor: [x - box[0], y - box[1]],
    });
    markers.push(L.marker(at, { icon, interactive: false, keyboard: false, zIndexOffset: 5000 }));
  }
  return markers;
}
