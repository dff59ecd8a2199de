// Each tab holds a lock on its study. A second tab on the same one gets a copy, so that neither can spoil the other's.
import { toast } from "./parts.js";
import { request, take } from "./server.js";

const RELEASE_MILLISECONDS = 500;

function claim(id) {
  if (!navigator.locks) return true; // the server still refuses a change to an older revision
  return new Promise((resolve) => {
    // A reload lets go of its lock a moment after the new page has begun.
    const hold = () => {
      resolve(true);
      return new Promise(() => {});
    };
    navigator.locks
      .request(`sitegoal ${id}`, { signal: AbortSignal.timeout(RELEASE_MILLISECONDS) }, hold)
      .catch(() => resolve(false));
  });
}

export async function adopt(state, step) {
  await claim(state.id);
  history.replaceState(null, "", `?study=${state.id}#${step}`);
  take(state, "opened");
}

// False if the study cannot be opened.
export async function reopen(id) {
  const path = `api/studies/${encodeURIComponent(id)}`;
  if (await claim(id)) {
    const state = await request(path);
    if (state) take(state, "opened");
    return Boolean(state);
  }
  const copy = await request(`${path}/copy`, { body: {} });
  if (!copy) return false;
  await adopt(copy, location.hash.slice(1));
  toast("That study is open in another tab, so this tab has its own copy.");
  return true;
}
