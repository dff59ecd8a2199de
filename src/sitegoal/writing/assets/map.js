// The map. Customers and flows are a few long paths, so that ten thousand of them stay quick.
function makeMap(holder, data, onSite) {
  const { box, sites, customers, reach, outlines } = data.map;
  const land = shape("g"), rings = shape("g"), lines = shape("g"), marks = shape("g");
  const world = shape("g", {}, land, rings, lines);
  const svg = shape("svg", { role: "img", "aria-label": "Map of the sites, customers and flows" }, world, marks);
  const tip = element("div", { class: "tip", hidden: true });
  const legend = holder.parentNode.querySelector(".legend");
  const view = { width: 0, height: 0, scale: 1, x: 0, y: 0, fitted: 1 };
  const onCustomers = new Set(customers.map(String));
  let plan = null, radii = [];

  holder.classList.toggle("globe", Boolean(outlines));
  for (const [layer, d] of Object.entries(outlines ?? {})) land.append(shape("path", { class: layer, d }));
  const zoomButton = (text, label, action) => element("button", { type: "button", "aria-label": label, onclick: action }, text);
  holder.append(svg, tip, element("div", { class: "zoom" },
    zoomButton("+", "Zoom in", () => zoom(1.6)), zoomButton("−", "Zoom out", () => zoom(1 / 1.6)), zoomButton("⌂", "Show all", fit)));

  const onScreen = ([x, y]) => [x * view.scale + view.x, y * view.scale + view.y];
  const colour = (site) => data.colours[site] ?? "#667";

  function fit() {
    view.width = holder.clientWidth;
    view.height = holder.clientHeight;
    if (!view.width) return;
    svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
    view.scale = view.fitted = Math.min((view.width - 70) / (box[0] || 1e4), (view.height - 70) / (box[1] || 1e4));
    view.x = (view.width - box[0] * view.scale) / 2;
    view.y = (view.height - box[1] * view.scale) / 2;
    place();
  }

  function zoom(factor, [x, y] = [view.width / 2, view.height / 2]) {
    factor = Math.min(Math.max(view.scale * factor, 0.8 * view.fitted), 300 * view.fitted) / view.scale;
    Object.assign(view, { scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor });
    place();
  }

  // Sites keep their size on the screen. A label takes the first side where it covers nothing, or is left out.
  function place() {
    world.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
    if (!plan) return;
    const order = [...sites.keys()].filter((i) => sites[i]).sort((a, b) => plan.sites[b][2] - plan.sites[a][2]);
    const open = order.filter((i) => plan.sites[i][0]), side = sites.length > 300 ? 4 : 7;
    const taken = open.map((i) => { const [x, y] = onScreen(sites[i]), r = 0.7 * radii[i]; return [x - r, y - r, x + r, y + r]; });
    const closed = [], circles = [], labels = [];
    for (const i of order) {
      const [x, y] = onScreen(sites[i]), r = radii[i], status = plan.sites[i][6];
      if (x < -20 || y < -20 || x > view.width + 20 || y > view.height + 20) continue;
      if (!plan.sites[i][0]) {
        closed.push(shape("rect", { "data-site": i, x: x - side / 2, y: y - side / 2, width: side, height: side,
          fill: status === "closed" ? "#17212e" : "#fff", "fill-opacity": status !== "closed" && onCustomers.has(`${sites[i]}`) ? 0 : 1, stroke: "#6b7786", "stroke-width": side / 6 }));
        continue;
      }
      circles.push(shape("circle", { "data-site": i, cx: x, cy: y, r, fill: colour(i), "fill-opacity": 0.9, stroke: "#17212e",
        "stroke-width": status === "open" ? 3.5 : 1.3 }));
      const wide = [...data.sites[i]].reduce((sum, letter) => sum + (letter > "\u2e80" ? 12.5 : 7.2), 0);
      for (const [left, top] of [[x + r + 3, y - 8], [x - r - 3 - wide, y - 8], [x - wide / 2, y - r - 18], [x - wide / 2, y + r + 2]]) {
        const own = [left, top, left + wide, top + 15];
        if (left < 0 || own[2] > view.width || taken.some((o) => own[0] < o[2] && o[0] < own[2] && own[1] < o[3] && o[1] < own[3])) continue;
        taken.push(own);
        labels.push(shape("text", { x: left, y: top + 12 }, data.sites[i]));
        break;
      }
    }
    marks.replaceChildren(...closed, ...circles, ...labels);
  }

  function show(next) {
    plan = next;
    const paths = new Map(), dense = customers.length > 2000, most = (values) => values.reduce((a, b) => Math.max(a, b), 0) || 1;
    const add = (style, piece) => { const key = JSON.stringify(style); paths.set(key, (paths.get(key) ?? "") + piece); };
    const [load, flow, demand] = [most(plan.sites.map((s) => s[2])), most(plan.flows.map((f) => f[3])), most(plan.customers.map((c) => c[0]))];
    radii = plan.sites.map((site) => (site[0] ? 5 + (holder.clientWidth < 500 || dense ? 7 : 11) * Math.sqrt(site[2] / load) : 4));
    for (const [from, to, , quantity] of plan.flows) {
      const end = to < 0 ? sites[-1 - to] : customers[to];
      if (!sites[from] || !end) continue;
      const width = (dense ? 0.4 : 0.9) + Math.round(5 * Math.sqrt(quantity / flow)) * 0.7;
      add({ stroke: to < 0 ? "#17212e" : colour(from), "stroke-width": width, opacity: dense ? 0.16 : 0.42, "stroke-dasharray": to < 0 ? "8 7" : null }, `M${sites[from]}L${end}`);
    }
    let short = false;
    plan.customers.forEach(([wanted, delivered], j) => {
      if (!customers[j]) return;
      const lacking = delivered < wanted * (1 - 1e-6), width = (dense ? 2 : 4) + Math.round(5 * Math.sqrt(wanted / demand)) * 1.6;
      short ||= lacking;
      add({ stroke: lacking ? "#000" : colour(plan.servedBy[j][0]), "stroke-width": width, style: lacking ? "stroke-linecap:square" : null }, `M${customers[j]}h.01`);
    });
    lines.replaceChildren(...[...paths].map(([style, d]) => shape("path", { ...JSON.parse(style), d })));
    const ringed = [...sites.keys()].filter((i) => plan.within && sites[i] && plan.sites[i][0] && reach[i]);
    rings.replaceChildren(...ringed.map((i) => shape("circle", { cx: sites[i][0], cy: sites[i][1], r: plan.within * reach[i], fill: colour(i),
      "fill-opacity": 0.07, stroke: colour(i), "stroke-opacity": 0.55, "stroke-dasharray": "4 4", "vector-effect": "non-scaling-stroke" })));
    legend.querySelector(".reach").hidden = !ringed.length;
    legend.querySelector(".reach span").textContent = `coverage radius, ${figure(plan.within)} ${data.units.distance}`;
    legend.querySelector(".short").hidden = !short;
    place();
  }

  function nearest(points, [x, y], within) {
    let best = -1, least = Infinity;
    points.forEach((point, i) => {
      if (!point) return;
      const [px, py] = onScreen(point), away = Math.hypot(px - x, py - y);
      if (away <= within(i) && away < least) [best, least] = [i, away];
    });
    return best;
  }

  const pointer = (event) => { const frame = svg.getBoundingClientRect(); return [event.clientX - frame.left, event.clientY - frame.top]; };
  const siteAt = (at) => nearest(sites, at, (i) => radii[i] + 3);

  function describe(at) {
    const i = siteAt(at), j = i < 0 ? nearest(customers, at, () => 10) : -1;
    svg.style.cursor = i >= 0 && onSite ? "pointer" : "";
    tip.hidden = i < 0 && j < 0;
    if (i >= 0) {
      const [open, size, load, capacity, , , status] = plan.sites[i];
      const use = open ? `load ${figure(load)}${capacity == null ? "" : ` of ${figure(capacity)}`} ${data.units.quantity}`.trim() : "closed";
      tip.textContent = `${data.sites[i]}${size ? ` (${size})` : ""}\n${use}${status === "candidate" ? "" : `\nforced ${status}`}`;
    } else if (j >= 0) {
      const [wanted, , distance] = plan.customers[j], from = plan.servedBy[j].map((site) => data.sites[site]).join(", ");
      tip.textContent = `${data.customers[j]}\ndemand ${`${figure(wanted)} ${data.units.quantity}`.trim()}\n${from ? `from ${from}` : "not served"}${distance == null ? "" : `\ndistance ${figure(distance)} ${data.units.distance}`.trimEnd()}`;
    }
    tip.style.left = `${Math.max(0, Math.min(at[0] + 14, view.width - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.min(at[1] + 14, view.height - tip.offsetHeight - 4)}px`;
  }

  let drag = null;
  svg.addEventListener("pointerdown", (event) => { drag = { at: pointer(event), moved: false }; svg.setPointerCapture(event.pointerId); });
  svg.addEventListener("pointermove", (event) => {
    const at = pointer(event);
    if (!drag) return describe(at);
    if (!(drag.moved ||= Math.hypot(at[0] - drag.at[0], at[1] - drag.at[1]) > 4)) return;
    view.x += at[0] - drag.at[0];
    view.y += at[1] - drag.at[1];
    drag.at = at;
    tip.hidden = true;
    place();
  });
  svg.addEventListener("pointerup", (event) => {
    const at = pointer(event), clicked = drag && !drag.moved;
    drag = null;
    describe(at);
    if (clicked && onSite && siteAt(at) >= 0) onSite(siteAt(at), event);
  });
  svg.addEventListener("pointercancel", () => { drag = null; });
  svg.addEventListener("pointerleave", (event) => { tip.hidden ||= event.pointerType === "mouse"; });
  svg.addEventListener("dblclick", (event) => zoom(2, pointer(event)));
  // The wheel scrolls the page until the reader has zoomed in, or holds Ctrl (as a pinch on a touchpad does).
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && view.scale <= view.fitted * 1.001) return;
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 300), pointer(event));
  }, { passive: false });
  legend.querySelector(".reach input").addEventListener("change", (event) => { rings.style.display = event.target.checked ? "" : "none"; });
  new ResizeObserver(fit).observe(holder);
  fit();
  return show;
}
