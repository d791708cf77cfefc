// Times and numbers as people read and write them.

/** @import {Facts} from "./api.js" */

export const DAY = 86400;

/** @param {number} value */
const twoDigits = (value) => String(value).padStart(2, "0");

/** The decimals that tell times `step` apart. @param {number} step */
export const decimalsFor = (step) => Math.min(5, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));

/** Such as 4:05.2 or 7:04:05. @param {number} seconds @param {number} decimals */
export function elapsed(seconds, decimals = 0, hasHours = false) {
  const [whole, fraction] = Math.max(0, seconds).toFixed(decimals).split(".");
  const [hours, minutes] = [Math.floor(Number(whole) / 3600), Math.floor(Number(whole) / 60) % 60];
  const front = hours || hasHours ? `${hours}:${twoDigits(minutes)}` : minutes;
  return `${front}:${twoDigits(Number(whole) % 60)}${fraction ? `.${fraction}` : ""}`;
}

/**
 * The first place in a sorted list at which `isPast` holds.
 * @template T
 * @param {T[]} list @param {(item: T) => boolean} isPast
 */
export function firstPast(list, isPast) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The time of day, or nothing if that is unknown. @param {Facts} facts @param {number} time */
export function clockText(facts, time, decimals = 0) {
  const point = facts.clock[Math.max(0, firstPast(facts.clock, (it) => it[0] > time) - 1)];
  if (!point) return "";
  const shown = Math.floor((point[1] + (time - point[0]) * facts.pace) * 10 ** decimals + 1e-3) / 10 ** decimals;
  return elapsed(((shown % DAY) + DAY) % DAY, decimals, true).replace(/^\d:/, "0$&");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${figure(seconds * 1000)} ms`;
  if (seconds < 120) return `${figure(seconds)} s`;
  return seconds < 7200 ? `${figure(seconds / 60)} min` : `${figure(seconds / 3600)} h`;
}

/** Three significant digits, but all those of a whole number. @param {number} value */
export const figure = (value) => String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));

/** The next of 1, 2, 5, 10, 20 and so on. @param {number} value */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((([1, 2, 5].find((it) => it * decade >= value * 0.999) ?? 10) * decade).toPrecision(1));
}

/** A round step for a time axis. @param {number} least */
export function timeStep(least) {
  const steps = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  return least <= 10 ? roundUp(least) : (steps.find((it) => it >= least) ?? roundUp(least / DAY) * DAY);
}

/** Reads 90, 1h30m, 1:30:00 or 4:05, and @23:30 as a time of day. NaN if it is none. @param {string} text @param {Facts} facts */
export function parseTime(text, facts) {
  const plain = text.trim().toLowerCase().replace(",", ".");
  if (plain.startsWith("@")) {
    const [hours, minutes = 0, seconds = 0] = plain.slice(1).split(":").map(Number);
    /** @param {[number, number]} point */
    const wait = (point) => (((hours * 3600 + minutes * 60 + seconds - point[1]) % DAY) + DAY) % DAY;
    const nearest = facts.clock.toSorted((a, b) => wait(a) - wait(b))[0];
    return nearest ? nearest[0] + wait(nearest) / facts.pace : NaN;
  }
  if (plain.includes(":")) return plain.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  const units = new Map([["ms", 1e-3], ["s", 1], ["", 1], ["m", 60], ["min", 60], ["h", 3600]]);
  if (!/^[\d.][\d.a-z\s]*$/.test(plain)) return NaN;
  const parts = [...plain.matchAll(/([\d.]+)\s*([a-z]*)/g)];
  return parts.reduce((sum, [, number, unit]) => sum + Number(number) * (units.get(unit) ?? NaN), 0);
}

/** The median, or another quantile, of the values that are numbers. @param {number[]} values */
export function quantile(values, share = 0.5) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return sorted[Math.floor((sorted.length - 1) * share)] ?? NaN;
}
