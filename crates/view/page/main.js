// Draws the first page, and keeps it in step with the server.

import { askStatus } from "./api.js";
import "./navigation.js";
import { drawOverview } from "./overview.js";
import { changes, complain, redraw, refresh, show, showStatus, state } from "./state.js";
import { canvas, drawPage } from "./traces.js";

const POLL_MILLISECONDS = 300;

changes.addEventListener("page", () => {
  drawPage();
  drawOverview();
});
changes.addEventListener("drawn", () => {
  Object.assign(canvas.dataset, { start: state.start, length: state.length });
});
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
changes.dispatchEvent(new Event("facts"));
show(state.start);

/** @type {string | null} */
let trouble = null;
for (;;) {
  try {
    const status = await askStatus();
    showStatus(status);
    if (status.trouble !== trouble) complain((trouble = status.trouble) ?? "");
    if (status.revision > state.facts.revision) await refresh();
  } catch (error) {
    complain(error);
  }
  await new Promise((done) => setTimeout(done, POLL_MILLISECONDS));
}
