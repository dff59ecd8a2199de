// What a click on a site offers, on any map.
import { ask, toastDone } from "./parts.js";
import { edit } from "./server.js";

export async function siteMenu(site) {
  const status = await ask(site, [
    ["open", "Must be open"],
    ["closed", "Rule it out"],
    ["candidate", "Let the goals decide"],
    ["", "Cancel"],
  ]);
  if (status) toastDone(await edit({ kind: "status", site, status }));
}
