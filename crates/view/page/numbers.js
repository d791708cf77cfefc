// Arithmetic that several parts of the page share.

export const DAY = 86400;

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * The first place in a sorted list at which `isPast` holds.
 * @template T
 * @param {T[]} list @param {(item: T) => boolean} isPast
 */
export function firstPast(list, isPast) {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The median, or another quantile, of the values that are numbers. @param {number[]} values */
export function quantile(values, share = 0.5) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return sorted[Math.floor((sorted.length - 1) * share)] ?? NaN;
}

/** A rung of the ladder 1, 2, 5, 10, 20 and so on, whose rung 0 is 1. @param {number} rung */
export function onRung(rung) {
  const decade = Math.floor(rung / 3);
  return Number(`${[1, 2, 5][rung - 3 * decade]}e${decade}`);
}

/** The lowest rung that reaches a positive value. @param {number} value */
export function rungOf(value) {
  let rung = 3 * Math.floor(Math.log10(value));
  while (onRung(rung) < value * 0.999) rung++;
  return rung;
}

/** @param {number} value */
export const roundUp = (value) => onRung(rungOf(value));

/** A round step for a time axis. @param {number} least */
export function timeStep(least) {
  if (least <= 10) return roundUp(least);
  const steps = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  return steps.find((step) => step >= least) ?? roundUp(least / DAY) * DAY;
}
