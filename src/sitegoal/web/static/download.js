// Step 5: the files to take away.
import { byId, element, redraw, select, whenChanged } from "./parts.js";
import { known, refuse, studyPath } from "./server.js";
import { choose, chosenRun } from "./solve.js";

// Fetched, not followed, so that a refusal is shown as one and never saved as the file.
async function fetchFile(event) {
  event.preventDefault();
  const response = await fetch(event.currentTarget.href).catch(() => null);
  const name = response?.headers.get("Content-Disposition")?.split("''")[1];
  if (!name)
    return refuse(
      (await response?.json().catch(() => null))?.refused?.[0].message ??
        "The server does not answer. Start it again with: sitegoal serve",
    );
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const link = (path, name, about) =>
  element("a", { class: "card", href: studyPath(path), onclick: fetchFile }, element("b", {}, name), about);

const draw = whenChanged((runs, run, isSound) => {
  const pick = (id) => {
    choose(id);
    drawDownload(known.state);
  };
  const files = run && [
    link(
      `/runs/${run.id}/report.html`,
      "Report",
      "One page for the board, with its map. It opens in any browser, and prints whole.",
    ),
    link(`/runs/${run.id}/plan.xlsx`, "Workbook", "The goals, sites, customers and flows of the plan, for Excel."),
    link(`/runs/${run.id}/result.json`, "Result as JSON", "For other programs."),
  ];
  redraw(
    byId("download"),
    element("h1", {}, "Take it with you"),
    run
      ? element(
          "p",
          {},
          "From the run ",
          select(
            "Run to download",
            runs.map(({ id, name }) => [id, name]),
            run.id,
            pick,
          ),
          element("span", { class: "about" }, run.verdict),
        )
      : element("p", { class: "about" }, "Solve first, and the report and the workbook will be here."),
    run &&
      !run.is_current &&
      element(
        "p",
        { class: "stale" },
        "The study has changed since this run. Its files show the study as it stood then.",
      ),
    element(
      "div",
      { class: "takeaways" },
      files,
      run && !run.is_current && link(`/runs/${run.id}/study.xlsx`, "Study of that run", "As it stood then."),
      isSound &&
        link(
          "/study.xlsx",
          "Edited study",
          "Your tables, goals and settings in one workbook. Drop it here again to ask the same questions of it.",
        ),
    ),
  );
});

export const drawDownload = (state) => draw(state.runs, chosenRun(), state.is_sound);
