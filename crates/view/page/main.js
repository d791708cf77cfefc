// Draws the first page, and keeps it in step with the server.

import "./filters.js";
import "./heading.js";
import "./keys.js";
import "./labels.js";
import { drawOverview } from "./overview.js";
import { canvas } from "./plot.js";
import "./pointer.js";
import "./reference.js";
import { announce, on, redraw, settle } from "./state.js";
import { poll } from "./sync.js";
import { drawPage } from "./traces.js";

on("page", () => {
  drawPage();
  drawOverview();
});
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
settle();
announce("facts");
announce("status");
void poll();
