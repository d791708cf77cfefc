// Spindles and slow waves, on the channels that have them.

/** @import {Artefact} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
import { askWaves } from "./api.js";
import { stripes } from "./canvas.js";
import { keptCurrent, pageSeconds } from "./current.js";
import { element } from "./dom.js";
import { remembered } from "./memory.js";
import { canvas, xOf } from "./plot.js";
import { layout } from "./rows.js";
import { on, page, redraw } from "./state.js";

/** Each is also the name of a colour. Their bars lie apart, so nothing depends on telling those. */
const KINDS = [
  { kind: "spindle", side: -1 },
  { kind: "slow_wave", side: 1 },
];
/** On a longer page they would be too narrow to see. */
const LONGEST_PAGE = 300;
const BAR = 3;
/** A mark reaches so many pixels to each side of its trace, unless the row is narrower. */
const REACH = 60;

const toggle = element("waves", HTMLInputElement);
const choice = remembered("waves", { areShown: false });
const ofPage = keptCurrent(choice, pageSeconds, () => askWaves(page.view, pageSeconds()));

/** @type {Artefact[]} */
let drawn = [];

/** @param {Pen} pen */
export function drawWaves(pen) {
  drawn = page.length > LONGEST_PAGE ? [] : (ofPage()?.spans ?? []);
  canvas.dataset.waves = String(drawn.length);
  const reach = Math.min(REACH, layout.rowHeight / 2 - 1);
  for (const { channel, y } of layout.rows) {
    for (const { kind, side } of KINDS) {
      const own = drawn.filter((wave) => wave.label === channel.label && wave.kind === kind);
      /** @type {[number, number][]} */
      const spans = own.map(({ start, end }) => [start, end]);
      const bar = Math.round(y + side * (reach - BAR / 2) - BAR / 2);
      stripes(pen, spans, xOf, [Math.round(y - reach), Math.round(y + reach)], kind, 0.14);
      stripes(pen, spans, xOf, [bar, bar + BAR], kind);
    }
  }
}

/** The kinds that a channel has at a time of the page. @param {string} label @param {number} time */
export const wavesAt = (label, time) =>
  drawn
    .filter((wave) => wave.label === label && wave.start <= time && time < wave.end)
    .map(({ kind }) => kind.replace("_", " "));

export function toggleWaves() {
  choice.areShown = !choice.areShown;
  toggle.checked = choice.areShown;
  redraw();
}

on("facts", () => (toggle.checked = choice.areShown));
toggle.addEventListener("change", toggleWaves);
