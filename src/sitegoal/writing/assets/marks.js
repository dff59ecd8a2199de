// One plan's flows, customers and sites as map layers. The many small ones go on a canvas.
import { element, figure, percent, withUnit } from "./dom.js";

const INK = "#17212e";
const SHARE_COLOURS = ["#f6d746", "#7ad151", "#22a884", "#2a788e", "#440154"];

const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0) || 1;
const tip = (...lines) => element("div", { class: "tip" }, lines.filter(Boolean).join("\n"));

export function sitesServing(plan) {
  const servedBy = plan.customers.map(() => []);
  for (const [from, to] of [...plan.flows].sort((a, b) => b[3] - a[3])) {
    if (to >= 0 && !servedBy[to].includes(from)) servedBy[to].push(from);
  }
  return servedBy;
}

// `places` has the positions of the sites, customers and rivals; null where a place has none.
export function flowLayers(data, plan, places) {
  const isDense = places.customers.length > 2000;
  const most = largest(plan.flows.map((flow) => flow[3]));
  const groups = new Map();
  for (const [from, to, , quantity] of plan.flows) {
    const end = to < 0 ? places.sites[-1 - to] : places.customers[to];
    if (!places.sites[from] || !end || (plan.choice?.title === "Market share" && to >= 0)) continue;
    const style = {
      color: to < 0 ? INK : data.colours[from],
      weight: (isDense ? 0.4 : 0.9) + Math.round(5 * Math.sqrt(quantity / most)) * 0.7,
      opacity: isDense ? 0.16 : 0.42,
      dashArray: to < 0 ? "8 7" : null,
      interactive: false,
    };
    const key = JSON.stringify(style);
    if (!groups.has(key)) groups.set(key, { style, lines: [] });
    groups.get(key).lines.push([places.sites[from], end]);
  }
  return [...groups.values()].map(({ style, lines }) => L.polyline(lines, style));
}

export function customerLayers(data, plan, places) {
  const servedBy = sitesServing(plan);
  const most = largest(plan.customers.map(([demand]) => demand));
  const least = places.customers.length > 2000 ? 1.2 : plan.choice ? 4.5 : 2.2;
  return plan.customers.flatMap(([demand, delivered, distance], at) => {
    if (!places.customers[at]) return [];
    const isShort = plan.is_solved && delivered < demand * (1 - 1e-6);
    const share = plan.choice?.shares[at];
    const colour = plan.choice ? SHARE_COLOURS[Math.min(4, Math.floor(5 * share))] : data.colours[servedBy[at][0]];
    const dot = L.circleMarker(places.customers[at], {
      radius: least + 5 * Math.sqrt(demand / most),
      fillColor: colour ?? (isShort ? "#fff" : "#3d6394"),
      fillOpacity: 0.9,
      color: INK,
      weight: isShort ? 1.6 : plan.choice ? 0.4 : 0,
    });
    const from = servedBy[at].map((site) => data.sites[site]).join(", ");
    return dot.bindTooltip(() =>
      tip(
        data.customers[at],
        `demand ${withUnit(demand, data.units.quantity)}`,
        plan.choice && `${plan.choice.title.toLowerCase()} ${percent(share)}`,
        plan.is_solved && (from ? `from ${from}` : "not served"),
        distance != null && `distance ${withUnit(distance, data.units.distance)}`,
      ),
    );
  });
}

function mark(at, kind, radius, style, attributes, zIndexOffset) {
  const html = element("i", { style, role: "img", ...attributes });
  const icon = L.divIcon({ className: `mark ${kind}`, html, iconSize: [2 * radius, 2 * radius] });
  return L.marker(at, { icon, zIndexOffset });
}

// Each is { layer, label }; a site also has its position in the study.
export function siteMarks(data, plan, places) {
  const most = largest(plan.sites.map((site) => site[7] ?? site[2]));
  const plants = new Set(data.plants);
  const margins = new Map(Object.entries(plan.margins ?? {}));
  const isMany = places.sites.length > 300;
  const marks = plan.sites.flatMap(([isOpen, size, load, capacity, , , status, custom], site) => {
    const at = places.sites[site];
    if (!at) return [];
    const [name, kind] = [data.sites[site], plants.has(site) ? "plant" : "depot"];
    const radius = isOpen ? 6 + (isMany ? 6 : 10) * Math.sqrt((custom ?? load) / most) : kind === "plant" ? 7 : 4.5;
    const [sureness, reversal] = margins.get(name) ?? [];
    const state = `${kind} ${isOpen ? "open" : "idle"} must-${status}${sureness < 2 ? ` margin-${sureness}` : ""}`;
    const layer =
      isOpen || sureness < 2 || !isMany || status !== "candidate" || kind === "plant"
        ? mark(
            at,
            state,
            radius,
            isOpen ? `background:${data.colours[site]}` : null,
            { "data-site": site, "aria-label": name },
            isOpen ? 1000 : 0,
          )
        : L.circleMarker(at, {
            radius: 3,
            color: "#6b7786",
            weight: 1,
            fillColor: "#fff",
            fillOpacity: 0.5,
            bubblingMouseEvents: false,
          });
    layer.options.keyboard = isOpen;
    layer.bindTooltip(() =>
      tip(
        size ? `${name} (${size})` : name,
        isOpen && `load ${figure(load)}${capacity == null ? "" : ` of ${figure(capacity)}`} ${data.units.quantity}`,
        isOpen && custom != null && `expected custom ${withUnit(custom, data.units.quantity)}`,
        !isOpen && (plan.is_solved ? "closed" : "possible site"),
        { open: "must be open", closed: "ruled out", stopped: "out of service" }[status],
        reversal,
      ),
    );
    const isNamed = isOpen || sureness < 2 || (!plan.is_solved && !isMany);
    return { layer, site, load, label: isNamed && { at, text: name, kind: isOpen ? "site" : "minor", radius } };
  });
  const rivals = data.rivals.flatMap(([name, attraction], rival) => {
    const at = places.rivals[rival];
    if (!at) return [];
    const layer = mark(at, "rival", 8, null, { "aria-label": name }, 2000);
    layer.options.keyboard = false;
    return {
      layer: layer.bindTooltip(() => tip(name, `rival, attraction ${figure(attraction)}`)),
      label: { at, radius: 8 },
    };
  });
  return [...marks.sort((a, b) => b.load - a.load), ...rivals];
}

export function legendOf(data, plan) {
  const key = (kind, text, style) =>
    element("span", {}, element("span", { class: `mark ${kind}` }, element("i", { style })), text);
  const hasPlants = data.plants.length > 0;
  const isShort = plan.is_solved && plan.customers.some(([demand, delivered]) => delivered < demand * (1 - 1e-6));
  const swatches = SHARE_COLOURS.map((colour) => element("i", { style: `background:${colour}` }));
  return [
    hasPlants && key(`plant ${plan.is_solved ? "open" : "idle"}`, "plant"),
    plan.is_solved && key("depot open", `open ${hasPlants ? "depot" : "site"}, by ${plan.choice ? "custom" : "load"}`),
    key("depot idle", plan.is_solved ? "not opened" : "possible site"),
    plan.sites.some((site) => site[6] === "stopped") && key("depot open must-stopped", "out of service"),
    plan.margins && key("depot idle margin-0", "nearly a tie"),
    plan.margins && key("depot idle margin-1", "close (no ring: clearly right)"),
    data.rivals.length > 0 && key("rival", "rival"),
    plan.choice
      ? element("span", { class: "scale" }, `${plan.choice.title} 0%`, swatches, "100%")
      : key("customer", "customer, by demand"),
    isShort && key("customer short", "not served in full"),
  ].filter(Boolean);
}
