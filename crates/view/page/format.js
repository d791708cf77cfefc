// Times and numbers as people read and write them.

/** @import {Facts} from "./api.js" */
import { DAY, clamp, firstPast } from "./numbers.js";

const UNITS = new Map([
  ["ms", 1e-3],
  ["s", 1],
  ["m", 60],
  ["min", 60],
  ["h", 3600],
]);

/** @param {number} value */
const twoDigits = (value) => String(value).padStart(2, "0");

/** @param {number} seconds */
const withinDay = (seconds) => ((seconds % DAY) + DAY) % DAY;

/** The decimals that tell times `step` apart. @param {number} step */
export const decimalsFor = (step) => clamp(Math.ceil(-Math.log10(step) - 1e-9), 0, 5);

/** Such as 4:05.2 or 7:04:05. @param {number} seconds @param {number} decimals */
export function elapsed(seconds, decimals = 0, hasHours = false) {
  const [whole, fraction] = Math.max(0, seconds).toFixed(decimals).split(".");
  const hours = Math.floor(Number(whole) / 3600);
  const minutes = Math.floor(Number(whole) / 60) % 60;
  const front = hours || hasHours ? `${hours}:${twoDigits(minutes)}` : minutes;
  return `${front}:${twoDigits(Number(whole) % 60)}${fraction ? `.${fraction}` : ""}`;
}

/** The time of day, or nothing if that is unknown. @param {Facts} facts @param {number} time */
export function clockText(facts, time, decimals = 0) {
  const point = facts.clock[Math.max(0, firstPast(facts.clock, ([at]) => at > time) - 1)];
  if (!point) return "";
  const reading = point[1] + (time - point[0]) * facts.pace;
  const shown = Math.floor(reading * 10 ** decimals + 1e-3) / 10 ** decimals;
  return elapsed(withinDay(shown), decimals, true).replace(/^\d:/, "0$&");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${figure(seconds * 1000)} ms`;
  if (seconds < 120) return `${figure(seconds)} s`;
  return seconds < 7200 ? `${figure(seconds / 60)} min` : `${figure(seconds / 3600)} h`;
}

/** Three significant digits, but all those of a whole number. @param {number} value */
export const figure = (value) =>
  String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** A user's text on one line, cut to a length. @param {string} text */
export function brief(text, most = 40) {
  const letters = [...text.slice(0, 2 * most + 2).replace(/\s+/g, " ")];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}

/** Reads 90, 250ms, 1h30m, 1h30, 1:30:00 or 4:05. NaN if it is none. @param {string} text */
export function parseSeconds(text) {
  const plain = text.toLowerCase().replace(",", ".").trim();
  if (/^(\d+:){1,2}[\d.]+$/.test(plain)) {
    return plain.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  }
  if (!/^[\d.][\d.a-z\s]*$/.test(plain)) return NaN;
  let seconds = 0;
  // A number without a unit has the one that follows the last: minutes after hours, and so on.
  let implied = 1;
  for (const [, number, unit] of plain.matchAll(/([\d.]+)\s*([a-z]*)/g)) {
    const size = unit ? (UNITS.get(unit) ?? NaN) : implied;
    seconds += Number(number) * size;
    implied = size >= 60 ? size / 60 : NaN;
  }
  return seconds;
}

/** The same, and @23:30 as a time of day. @param {string} text @param {Facts} facts */
export function parseTime(text, facts) {
  if (!text.trim().startsWith("@")) return parseSeconds(text);
  const fields = text.trim().slice(1).split(/[:h]/).map(Number);
  const [hours, minutes = 0, seconds = 0] = fields;
  /** @param {[number, number]} point */
  const wait = ([, reading]) => withinDay(hours * 3600 + minutes * 60 + seconds - reading);
  const nearest = facts.clock.toSorted((a, b) => wait(a) - wait(b))[0];
  return nearest ? nearest[0] + wait(nearest) / facts.pace : NaN;
}
