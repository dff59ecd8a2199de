// Brings a rendered answer to life. `onSite(position, event)` makes the sites clickable.
function enliven(root, onSite) {
  const data = JSON.parse(root.querySelector("script.data").textContent);
  if (!data.plans.length) return;
  const showMap = data.map && makeMap(root.querySelector(".map"), data, onSite);
  const text = (name) => ({ name }), number = (name, format = figure) => ({ name, format });
  const measured = (name, kind) => number(data.units[kind] ? `${name} (${data.units[kind]})` : name);

  function tables(plan) {
    const end = (to) => (to < 0 ? data.sites[-1 - to] : data.customers[to]);
    const sites = plan.sites.map(([open, size, load, capacity, used, fixed, status], i) =>
      [data.sites[i], (open ? "open" : "closed") + (status === "candidate" ? "" : " (forced)"), size, open ? load : null, capacity, used, open ? fixed : null, i]);
    const customers = plan.customers.map((row, j) => [data.customers[j], plan.servedBy[j].map((i) => data.sites[i]).join(", "), ...row]);
    const flows = plan.flows.map(([from, to, product, ...rest]) => [data.sites[from], end(to), data.products[product], ...rest]);
    const siteButton = onSite && ((row) => element("button", { type: "button", class: "link", onclick: (event) => onSite(row[7], event) }, row[0]));
    return [
      makeTable("Sites", [text("Site"), text("Plan"), text("Size"), measured("Load", "quantity"), measured("Capacity", "quantity"), number("Used", percent), measured("Fixed cost", "currency")],
        sites.sort((a, b) => (b[3] ?? -1) - (a[3] ?? -1)), siteButton),
      makeTable("Customers", [text("Customer"), text("Served by"), measured("Demand", "quantity"), measured("Delivered", "quantity"), measured("Distance", "distance")], customers),
      makeTable("Flows", [text("From"), text("To"), text("Product"), measured("Quantity", "quantity"), measured("Distance", "distance"), measured("Cost", "currency")], flows.sort((a, b) => b[3] - a[3])),
    ];
  }

  function show(at) {
    const plan = data.plans[at];
    plan.servedBy = plan.customers.map(() => []);
    for (const [from, to] of [...plan.flows].sort((a, b) => b[3] - a[3])) {
      if (to >= 0 && !plan.servedBy[to].includes(from)) plan.servedBy[to].push(from);
    }
    for (const part of root.querySelectorAll("[data-plan]")) part.hidden = Number(part.dataset.plan) !== at;
    for (const tab of root.querySelectorAll("[data-show]")) tab.classList.toggle("shown", Number(tab.dataset.show) === at);
    root.querySelector(".details").replaceChildren(...tables(plan));
    if (showMap) showMap(plan);
  }

  for (const tab of root.querySelectorAll("[data-show]")) tab.addEventListener("click", () => show(Number(tab.dataset.show)));
  for (const box of onSite ? root.querySelectorAll(".diagram [data-site]") : []) {
    box.addEventListener("click", (event) => onSite(Number(box.dataset.site), event));
  }
  show(0);
}
