// Talks to the server, which holds the study. The page shows its state and decides nothing itself.

const decimal = new Intl.NumberFormat().format(1.5).includes(",") ? "," : ".";
export const known = { state: null, vocabulary: null, choices: null, isChangedElsewhere: false };

const listeners = { state: [], refusal: [], waiting: [] };
const tell = (kind, ...details) => {
  for (const listener of listeners[kind]) listener(...details);
};
export const on = (kind, listener) => listeners[kind].push(listener);
export const refuse = (message) => tell("refusal", [{ severity: "error", message }]);

export const studyPath = (rest = "") => `api/studies/${known.state.id}${rest}`;

// Null if the server refuses, or does not answer; the user is then told why.
export async function request(path, { body, query = {} } = {}) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  let response;
  try {
    response = await fetch(`${path}?${new URLSearchParams({ decimal, ...query })}`, body ? post : {});
  } catch {
    refuse(
      "The server does not answer, so that was not done. Your earlier work is saved. Start it again with: sitegoal serve",
    );
    return null;
  }
  const reply = await response.json().catch(() => null);
  if (reply?.refused) tell("refusal", reply.refused);
  else if (!response.ok)
    refuse(reply?.detail?.[0]?.msg ?? "Something went wrong in the server, and that was not done.");
  return response.ok && !reply?.refused ? reply : null;
}

export function take(state, origin) {
  const isSame = known.state?.id === state.id;
  if (!isSame || state.revision !== known.state.revision)
    known.isChangedElsewhere = isSame && ["refresh", "refused"].includes(origin);
  known.state = state;
  tell("state", state, origin);
}

let queue = Promise.resolve();
let waiting = 0;

// Changes go one at a time, so that a run never overtakes the edit before it. `body` is asked for when its turn comes.
export function send(rest, body = () => ({}), origin = "") {
  tell("waiting", ++waiting);
  queue = queue.then(async () => {
    tell("refusal", []);
    const state = await request(studyPath(rest), { body: body() });
    const standing =
      state ??
      (await fetch(studyPath()).then(
        (reply) => reply.json(),
        () => null,
      ));
    tell("waiting", --waiting, !state);
    try {
      if (standing?.id) take(standing, state ? origin : "refused");
    } catch (error) {
      reportError(error);
    }
    return state;
  });
  return queue;
}

export const edit = (change, origin) => send("/edit", () => ({ revision: known.state.revision, edit: change }), origin);
export const settled = () => queue;

export function refresh() {
  queue = queue
    .then(async () => {
      const state = await request(studyPath());
      if (state) take(state, "refresh");
    })
    .catch(reportError);
  return queue;
}

export const encoded = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = reject;
    reader.onload = () => resolve([file.name, reader.result.split(",")[1] ?? ""]);
    reader.readAsDataURL(file);
  });
