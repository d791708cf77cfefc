// Blinks, muscle and movement: on the channels that they spoil, and in the overview.

/** @import {Artefact} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
import { askArtefactShares, askArtefacts } from "./api.js";
import { MARGINS, colour, stripes, write } from "./canvas.js";
import { keptCurrent, pageSeconds } from "./current.js";
import { element } from "./dom.js";
import { remembered } from "./memory.js";
import { TOP, xOf } from "./plot.js";
import { layout } from "./rows.js";
import { on, page, redraw, state } from "./state.js";

/** In the server's order. Each is also the name of a colour. */
const KINDS = ["eyes", "muscle", "movement"];
/** On a longer page they would hide the traces, and only the overview has them. */
const LONGEST_PAGE = 300;
const LANE = 3;
export const ARTEFACTS_HEIGHT = KINDS.length * LANE + 3;

const toggle = element("artefacts", HTMLInputElement);
const choice = remembered("artefacts", { areShown: true });

const ofPage = keptCurrent(choice, pageSeconds, () => askArtefacts(page.view, pageSeconds()));
const ofWhole = keptCurrent(
  choice,
  () => null,
  () => askArtefactShares(page.view),
);

/** @type {Artefact[]} */
let drawn = [];

/** Each is also named above the traces, so that nothing depends on telling colours apart. @param {Pen} pen */
function drawNames(pen) {
  let free = 0;
  /** @type {Map<string, number>} */
  const ends = new Map();
  for (const { kind, start, end } of drawn) {
    const left = Math.max(xOf(start), MARGINS.left) + 2;
    const isNamed = start <= (ends.get(kind) ?? -1);
    if (!isNamed && Math.max(left, free) >= xOf(end)) continue;
    ends.set(kind, Math.max(end, ends.get(kind) ?? 0));
    if (isNamed) continue;
    write(pen, kind, Math.max(left, free), TOP + 8, "left", kind);
    free = Math.max(left, free) + pen.measureText(kind).width + 6;
  }
}

/** @param {Pen} pen */
export function drawArtefacts(pen) {
  const rows = new Map(layout.rows.map((row) => [row.channel.label, row]));
  const found = page.length > LONGEST_PAGE ? [] : (ofPage()?.spans ?? []);
  drawn = found.filter(({ label, end }) => rows.has(label) && end > page.start);
  drawn.sort((a, b) => a.start - b.start);
  for (const [label, { y }] of rows) {
    const top = Math.round(y - layout.rowHeight / 2);
    const bottom = Math.round(y + layout.rowHeight / 2);
    for (const kind of KINDS) {
      const own = drawn.filter((span) => span.label === label && span.kind === kind);
      stripes(
        pen,
        own.map(({ start, end }) => [start, end]),
        xOf,
        [top, bottom],
        kind,
        0.16,
      );
    }
  }
  drawNames(pen);
}

/** The kinds that spoil a channel at a time of the page. @param {string} label @param {number} time */
export const artefactsAt = (label, time) =>
  drawn
    .filter((span) => span.label === label && span.start <= time && time < span.end)
    .map(({ kind }) => kind);

/** A lane for each kind, as strong as its share of the time. @param {Pen} pen @param {(time: number) => number} x @param {number} top */
export function drawArtefactLanes(pen, x, top) {
  const { overviewStep, end } = state.facts;
  if (choice.areShown)
    write(pen, "Artefacts", MARGINS.left - 8, top + ARTEFACTS_HEIGHT / 2, "right");
  const colours = KINDS.map(colour);
  ofWhole()?.values.forEach((share, at) => {
    if (!share) return;
    const lane = at % KINDS.length;
    const time = Math.floor(at / KINDS.length) * overviewStep;
    const left = Math.round(x(time));
    const right = Math.round(x(Math.min(time + overviewStep, end)));
    pen.fillStyle = colours[lane];
    pen.globalAlpha = Math.sqrt(Math.min(1, share));
    pen.fillRect(left, top + 2 + lane * LANE, Math.max(1, right - left), LANE);
  });
  pen.globalAlpha = 1;
}

on("facts", () => (toggle.checked = choice.areShown));
toggle.addEventListener("change", () => {
  choice.areShown = toggle.checked;
  redraw();
});
