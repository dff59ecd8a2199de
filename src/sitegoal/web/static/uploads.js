// Files that are dropped anywhere on the page, or chosen.
import { ask, button, byId, element, goTo } from "./parts.js";
import { edit, encoded, known, refuse, request } from "./server.js";
import { adopt } from "./tabs.js";

export const dropZone = (...text) => button(text, () => byId("file").click(), { class: "drop" });

async function upload(list) {
  const files = [...list];
  const limit = known.choices.upload_bytes;
  if (!files.length) return;
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    return refuse(`The files are above ${limit / 2 ** 20} MiB. Open them with: sitegoal serve STUDY`);
  }
  const pairs = await Promise.all(files.map(encoded)).catch(() => null);
  if (!pairs) return refuse("That cannot be read. For a folder, open it and drop its files.");
  const change = { kind: "add files", files: Object.fromEntries(pairs) };
  const { state } = known;
  let meant = state ? "add" : "new";
  if (state && (state.edited || !state.files.length || location.hash !== "#files")) {
    const question = `${state.name} stays saved as it is if you start a new study.${state.edited ? " Adding to its files reads them all again, in place of the tables that you edited." : ""}`;
    meant = await ask(question, [
      ["new", "Start a new study"],
      ...(state.files.length ? [["add", "Add to this study"]] : []),
      ["", "Cancel"],
    ]);
  }
  if (meant === "add" && (await edit(change))) goTo("files");
  if (meant !== "new") return;
  const note = document.body.appendChild(element("p", { class: "reading", role: "status" }, "Reading your files…"));
  const begun = await request("api/studies", { body: { upload: change } });
  note.remove();
  if (begun && state) location.assign(`?study=${begun.id}#files`);
  else if (begun) await adopt(begun, "files");
}

export function takeUploads() {
  byId("file").addEventListener("change", async ({ target }) => {
    const files = [...target.files];
    target.value = "";
    await upload(files);
  });
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    document.body.classList.remove("dragging");
    upload(event.dataTransfer.files);
  });
}
