// The sleep stages, as a hypnogram.

/** @import {Facts, Marker} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
import { MARGINS, colour, write } from "./canvas.js";

/**
 * @typedef {object} Hypnogram
 * @property {string[]} names of its levels
 * @property {{start: number, end: number, level: number}[]} stages
 * @property {(marker: Marker) => boolean} has whether it stands for a marker
 */

/** From the top down. */
const STAGES = ["W", "REM", "N1", "N2", "N3"];
const LEVEL = 9;
export const HYPNOGRAM_HEIGHT = 5 * LEVEL;

/** @param {Pick<Facts, "markers" | "stages">} facts @returns {Hypnogram} */
export function hypnogramOf({ markers, stages }) {
  if (stages) {
    const levels = stages.map(({ start_s: start, end_s: end, stage }) => ({
      start,
      end,
      level: STAGES.indexOf(stage ?? ""),
    }));
    const scored = levels.filter(({ level }) => level >= 0);
    return { names: STAGES, stages: scored, has: (marker) => Boolean(marker.isStage) };
  }
  // Numbers whose meaning is unclear are drawn in their order.
  /** @param {Marker} marker */
  const has = (marker) => Boolean(marker.isStage) && /^[0-5]$/.test(marker.text);
  const coded = markers.filter(has).map(({ time, duration, text }) => ({
    start: time,
    end: time + duration,
    level: Number(text) * 0.8,
  }));
  return { names: ["0", "", "", "", "5"], stages: coded, has };
}

/** @param {Pen} pen @param {Hypnogram} hypnogram @param {(time: number) => number} xOf @param {number} top */
export function drawHypnogram(pen, { names, stages }, xOf, top) {
  /** @param {number} level */
  const y = (level) => Math.round(top + 6 + level * LEVEL);
  pen.save();
  pen.font = pen.font.replace("11px", "9px");
  names.forEach((name, level) => write(pen, name, MARGINS.left - 8, y(level), "right"));
  pen.restore();
  pen.fillStyle = colour("ink");
  stages.forEach(({ start, end, level }, at) => {
    const left = Math.round(xOf(start));
    const before = stages[at - 1];
    pen.fillRect(left, y(level) - 1, Math.max(1, xOf(end) - left), 2);
    const isJoined = before && start - before.end < 1;
    if (isJoined) pen.fillRect(left, y(level), 0.6, y(before.level) - y(level));
  });
}
