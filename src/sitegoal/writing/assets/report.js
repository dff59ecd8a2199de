// Brings a rendered answer to life: its map, its tables, and the buttons that choose a plan or a period.
import { element, figure, percent } from "./dom.js";
import { makeMap } from "./map.js";
import { sitesServing } from "./marks.js";
import { makeTable } from "./tables.js";

const STATUS_NOTES = { open: " (must be)", closed: " (ruled out)", stopped: " (out of service)" };

function tablesOf(data, plan, onSite) {
  const text = (name) => ({ name });
  const measured = (name, kind) => ({
    name: data.units[kind] ? `${name} (${data.units[kind]})` : name,
    format: figure,
  });
  const share = (name) => ({ name, format: percent });
  const servedBy = sitesServing(plan);
  const changes = new Map(Object.entries(plan.changes ?? {}));
  const changeOf = (site) => changes.get(data.sites[site]);
  const sites = plan.sites.map(([isOpen, size, load, capacity, used, fixed, status, custom], site) => {
    const state = (changeOf(site) ?? (isOpen ? "open" : "closed")) + (STATUS_NOTES[status] ?? "");
    const ifOpen = (value) => (isOpen ? value : null);
    return [data.sites[site], state, size, ifOpen(load), capacity, used, ifOpen(custom), ifOpen(fixed), site];
  });
  const customers = plan.customers.map((row, at) => [
    data.customers[at],
    servedBy[at].map((site) => data.sites[site]).join(", "),
    ...row,
    plan.choice?.shares[at],
    plan.serving?.[at],
  ]);
  const flows = plan.flows.map(([from, to, product, ...rest]) => [
    data.sites[from],
    to < 0 ? data.sites[-1 - to] : data.customers[to],
    data.products[product],
    ...rest,
  ]);
  const siteButton =
    onSite &&
    ((row) =>
      element("button", { type: "button", class: "link", onclick: (event) => onSite(row.at(-1), event) }, row[0]));
  return [
    makeTable(
      "Sites",
      [
        text("Site"),
        text("Plan"),
        text("Size"),
        measured("Load", "quantity"),
        measured("Capacity", "quantity"),
        share("Used"),
        measured("Expected custom", "quantity"),
        measured("Fixed cost", "currency"),
      ],
      sites.sort((a, b) => !changeOf(a.at(-1)) - !changeOf(b.at(-1)) || (b[3] ?? -1) - (a[3] ?? -1)),
      siteButton,
      plan.caption,
    ),
    makeTable(
      "Customers",
      [
        text("Customer"),
        text("Served by"),
        measured("Demand", "quantity"),
        measured("Delivered", "quantity"),
        measured("Distance", "distance"),
        share(plan.choice?.title),
        measured("Cost to serve", "currency"),
      ],
      customers,
      null,
      plan.caption,
    ),
    makeTable(
      "Flows",
      [
        text("From"),
        text("To"),
        text("Product"),
        measured("Quantity", "quantity"),
        measured("Distance", "distance"),
        measured("Cost", "currency"),
        text("Mode"),
      ],
      flows.sort((a, b) => b[3] - a[3]),
      null,
      plan.caption,
    ),
  ];
}

// `onSite(name, event)` makes the sites clickable. Returns a function that releases what the answer holds.
export function enliven(root, onSite) {
  const data = JSON.parse(root.querySelector("script.data").textContent);
  if (!data.plans.length) return () => {};
  const onPosition = onSite && ((site, event) => onSite(data.sites[site], event));
  const map = data.map && makeMap(root.querySelector(".map-card"), data, { onSite: onPosition });
  const chosen = { plan: 0, step: 0 };
  let tables = [];

  function show(choice) {
    Object.assign(chosen, choice);
    const view = data.plans.findIndex(({ plan, step }) => plan === chosen.plan && step === chosen.step);
    for (const part of root.querySelectorAll("[data-view]")) part.hidden = Number(part.dataset.view) !== view;
    for (const kind of ["plan", "step"]) {
      for (const tab of root.querySelectorAll(`[data-${kind}]`))
        tab.setAttribute("aria-pressed", Number(tab.dataset[kind]) === chosen[kind]);
    }
    tables = tablesOf(data, data.plans[view], onPosition);
    root.querySelector(".details").replaceChildren(...tables.map(({ card }) => card));
    map?.show(data.plans[view]);
  }

  function setPrinting(isPrinting) {
    root.classList.toggle("printing", isPrinting);
    for (const table of tables) table.draw(isPrinting);
    for (const notes of isPrinting ? root.querySelectorAll("details") : []) notes.open = true;
    map?.resize();
  }

  const listening = new AbortController();
  const listen = (target, kind, listener) => target.addEventListener(kind, listener, { signal: listening.signal });
  for (const kind of ["plan", "step"]) {
    for (const tab of root.querySelectorAll(`[data-${kind}]`)) {
      const choose = () => show({ [kind]: Number(tab.dataset[kind]) });
      listen(tab, "click", choose);
      listen(tab, "keydown", (event) => event.key === "Enter" && choose());
    }
  }
  for (const box of onSite ? root.querySelectorAll(".diagram [data-site]") : []) {
    listen(box, "click", (event) => onPosition(Number(box.dataset.site), event));
  }
  listen(window, "beforeprint", () => setPrinting(true));
  listen(window, "afterprint", () => setPrinting(false));
  listen(matchMedia("print"), "change", (event) => setPrinting(event.matches));
  show({});
  return () => {
    listening.abort();
    map?.remove();
  };
}
