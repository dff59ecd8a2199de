// A run under way: what it is doing, and its best plan so far.
import { makeMap } from "../../writing/assets/map.js";
import { element, plural, redraw, table } from "./parts.js";
import { request, studyPath } from "./server.js";

export function makeLive() {
  const [doing, about, goals] = [element("h1", { role: "status" }), element("p", { class: "about" }), element("div")];
  const card = element("section", { class: "card map-card", hidden: true });
  let [seen, data, map, isLoading] = [0, null, null, false];

  async function update(job) {
    doing.textContent = `${job.doing} (${job.seconds} s)`;
    if (job.plans === seen || isLoading) return;
    [seen, isLoading] = [job.plans, true];
    const live = await request(studyPath("/live"), { query: { with_network: !data } });
    isLoading = false;
    if (!live?.plan || !card.isConnected) return;
    data = Object.assign(data ?? live.network, { colours: live.colours });
    about.textContent = `The best plan so far has ${plural(live.sites, "site")} and costs ${live.cost}.`;
    redraw(goals, table(live.goals));
    card.hidden = !data.map;
    map ??= data.map && makeMap(card, data);
    map?.show(live.plan);
  }

  return {
    card: element(
      "div",
      { class: "live" },
      doing,
      element("progress", { "aria-label": "Working" }),
      about,
      goals,
      card,
    ),
    update,
    remove: () => map?.remove(),
  };
}
