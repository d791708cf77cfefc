// Markers that are sleep stages, as a hypnogram.

/** @import {Marker} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
import { MARGINS, colour, write } from "./canvas.js";

/** @typedef {{names: string[], stages: {marker: Marker, level: number}[]}} Hypnogram */

/** From the top down, with the usual spellings. */
const STAGES = new Map([
  ["W", /^(w|wake|wach|awake)$/],
  ["REM", /^(r|rem)$/],
  ["N1", /^(n|s|nrem ?)?1$/],
  ["N2", /^(n|s|nrem ?)?2$/],
  ["N3", /^(n|s|nrem ?)?[34]$|^sws$/],
]);
const LEVEL = 9;
export const HYPNOGRAM_HEIGHT = 5 * LEVEL;

/** @param {Marker[]} markers @returns {Hypnogram} */
export function hypnogramOf(markers) {
  const lasting = markers.filter((marker) => marker.duration > 0);
  // Bare numbers mean different stages to different scorers, so they are drawn in their order.
  const coded = lasting.filter((marker) => /^[0-5]$/.test(marker.text));
  if (coded.some((marker) => marker.duration >= 20)) {
    const stages = coded.map((marker) => ({ marker, level: Number(marker.text) * 0.8 }));
    return { names: ["0", "", "", "", "5"], stages };
  }
  const stages = lasting.map((marker) => {
    const name = marker.text
      .toLowerCase()
      .replace(/sleep|stage/g, "")
      .replace(/^[\s_-]+/, "")
      .trim();
    return { marker, level: [...STAGES.values()].findIndex((spelling) => spelling.test(name)) };
  });
  return { names: [...STAGES.keys()], stages: stages.filter(({ level }) => level >= 0) };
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
  stages.forEach(({ marker, level }, at) => {
    const left = Math.round(xOf(marker.time));
    const before = stages[at - 1];
    pen.fillRect(left, y(level) - 1, Math.max(1, xOf(marker.time + marker.duration) - left), 2);
    const isJoined = before && marker.time - before.marker.time - before.marker.duration < 1;
    if (isJoined) pen.fillRect(left, y(level), 0.6, y(before.level) - y(level));
  });
}
