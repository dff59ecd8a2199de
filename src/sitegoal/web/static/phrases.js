// Goals as sentences, and sets of them to start from.

// Each measure has its name in a list, a sentence with a target, and the words for its least and its most.
// In a sentence, {} stands for the sense and the target.
const LOW = ["as low as possible", "as high as possible"];
const FEW = ["as few as possible", "as many as possible"];
const LITTLE = ["as little as possible", "as much as possible"];

export const PHRASES = {
  open_sites: ["Number of sites", "Open {} sites", FEW],
  coverage: ["Demand within reach", "Serve {} of demand within {within}", LITTLE],
  total_cost: ["Total cost", "Keep the total cost {}", LOW],
  fixed_cost: ["Budget for sites", "Spend {} on the sites' fixed costs", LITTLE],
  max_distance: ["Longest trip", "Keep the longest trip {}", ["as short as possible"]],
  mean_distance: ["Average trip", "Keep the average trip {}", ["as short as possible", "as long as possible"]],
  backup_coverage: ["A second site in reach", "Give {} of demand two sites within {within}", LITTLE],
  changes: ["Openings and closures", "Make {} openings and closures", FEW],
  profit: ["Profit", "Earn {} in profit", LITTLE],
  attendance: ["Attendance", "Have {} of demand make the trip, where willingness {decay} {within}", LITTLE],
  market_share: ["Market share", "Win {} of the market, where a site's draw {decay} {within}", LITTLE],
  unmet_demand: ["Unserved demand", "Leave {} of demand unserved", LITTLE],
  overload: ["Load above capacity", "Ship {} above the sites' capacity", LITTLE],
  max_utilization: ["Busiest site", "Use {} of any site's capacity", LITTLE],
  idle_capacity: ["Idle capacity", "Leave {} of capacity idle", LITTLE],
  min_spacing: ["Distance between sites", "Keep open sites {} apart", ["", "as far as possible"]],
  transport_cost: ["Transport cost", "Spend {} on transport", LITTLE],
  handling_cost: ["Handling cost", "Spend {} on handling", LITTLE],
  change_cost: ["Cost of changes", "Spend {} on opening and closing sites", LITTLE],
  production_cost: ["Production cost", "Spend {} on production", LITTLE],
  holding_cost: ["Holding cost", "Spend {} on holding stock between periods", LITTLE],
  inventory_cost: ["Inventory cost", "Spend {} on pooled inventory", LITTLE],
  "cost:": ["A named cost line", "Spend {} on the cost line {column}", LITTLE],
  crews: ["Number of crews", "Have {} crews", FEW],
  expected_coverage: [
    "A free crew in reach",
    "Give {} of demand a free crew within {within}, if each is busy {busy} of the time",
    LITTLE,
  ],
  flow: ["Quantity shipped", "Ship {}", LITTLE],
  surplus: ["Deliveries above demand", "Deliver {} above demand", LITTLE],
  site_score: ["Site score", "Keep the open sites' score {}", LOW],
  "site:": ["A column of the sites", "Keep the open sites' total of {column} {}", LOW],
  "lane:": ["A column of the lanes", "Keep the total of {column} over all shipments {}", LOW],
};

export const DECAYS = {
  exponential: "halves every",
  linear: "falls evenly to nothing at",
  power: "falls off slowly, to half at",
};

const goal = (priority, measure, sense, target = "", within = "") => ({
  priority: `${priority}`,
  measure,
  sense,
  target: `${target}`,
  within: `${within}`,
});
const cheapest = (priority) => goal(priority, "total_cost", "min");

// `network.first` has values that suit the study. `local` writes a number as the answers do.
export function templatesFor(network, local) {
  const { sites } = network.first;
  const [within, budget] = [network.first.within, network.first.budget].map(local);
  return [
    [
      "The best N sites",
      "A set number of sites, at the least cost.",
      [goal("hard", "open_sites", "exactly", sites), cheapest(1)],
    ],
    [
      "Cheapest network with a service promise",
      "Keep most demand near a site, then save.",
      [goal(1, "coverage", "at least", "90%", within), cheapest(2)],
    ],
    [
      "Best service for a budget",
      "Reach as much demand as the budget allows.",
      [
        network.first.budget ? goal(1, "fixed_cost", "at most", budget) : goal(1, "open_sites", "at most", sites),
        goal(2, "coverage", "max", "", within),
      ],
    ],
    [
      "Fewest sites that reach everyone",
      "Nobody beyond a distance, then few sites.",
      [goal(1, "coverage", "at least", "100%", within), goal(2, "open_sites", "min")],
    ],
    network.has_prices && ["Most profit", "Serve only those who are worth it.", [goal(1, "profit", "max")]],
    network.has_rivals && [
      "Most market share",
      "A set number of sites, among the rivals.",
      [goal(1, "open_sites", "at most", sites), goal(2, "market_share", "max", "", within)],
    ],
    network.has_periods && [
      "A few changes at a time",
      "Limit each period's upheaval, then save.",
      [goal(1, "changes", "at most", 2), cheapest(2)],
    ],
  ].filter(Boolean);
}

export function firstGoal(measure, about, network, local) {
  const { sites, within, budget } = network?.first ?? {};
  const targets = {
    open_sites: sites,
    coverage: "90%",
    backup_coverage: "50%",
    fixed_cost: budget && local(budget),
    changes: 2,
    max_utilization: "90%",
  };
  const sense = targets[measure] ? { min: "at most", max: "at least" }[about.better] : about.better;
  const own = goal("", measure, sense, targets[measure] || "", about.needs_within && within ? local(within) : "");
  const line = measure === "cost:" ? { measure: measure + (network?.cost_lines[0] ?? "") } : {};
  return { ...own, ...line, busy: measure === "expected_coverage" ? "30%" : "" };
}
