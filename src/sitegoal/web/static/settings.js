// The settings of a study, in a planner's words.
import { element, field, input, select } from "./parts.js";
import { edit } from "./server.js";

const CHOICES = {
  sourcing: { split: "by any mix of sites", single: "by one site", nearest: "by its nearest open site" },
  distance_unit: { "": "as the data has them", km: "kilometres", mi: "miles", m: "metres", ft: "feet", min: "minutes" },
  tie_break: { cost: "the cheapest", goals: "the one furthest past the targets", none: "any" },
  normalize: { none: "in their own units", target: "as shares of their targets" },
};

const rateLabel = (network) => `Cost to move one unit one ${network?.units.distance || "unit of distance"}`;

// In place, so that the next field keeps what is being typed in it.
export function relabel(form, { network }) {
  const box = form.querySelector("[name=cost_per_distance]");
  if (box && network) box.ariaLabel = box.previousSibling.textContent = rateLabel(network);
}

export function settingsForm({ settings, network }) {
  const control = (name, label, placeholder = "") => {
    const set = (value) => edit({ kind: "setting", name, value }, "settings");
    const value = settings[name] ?? "";
    return field(
      label,
      CHOICES[name]
        ? select(label, Object.entries(CHOICES[name]), value, set)
        : input(label, value, set, { placeholder, name }),
    );
  };
  return element(
    "div",
    { class: "fields" },
    control("cost_per_distance", rateLabel(network)),
    control("fixed_cost", "Fixed cost of a site, where blank", "0"),
    control("capacity", "Capacity of a site, where blank", "unlimited"),
    control("sourcing", "Each customer is served"),
    control("currency", "Currency", "such as €"),
    control("quantity_unit", "Demand is counted in", "such as pallets"),
    control("distance_unit", "Distances are in"),
    control("detour", "Road length ÷ straight line"),
    control("tie_break", "Of equally good plans, take"),
    control("normalize", "Misses of one rank add up"),
  );
}
