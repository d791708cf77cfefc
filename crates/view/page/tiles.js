// The traces' values, fetched in tiles ahead of need and kept for a while.

import { askTraces } from "./api.js";
import { changes, complain, redraw, state } from "./state.js";

const COLUMNS = 512;
const MOST_VALUES = 1 << 24;
/** Tiles of the summary that are not whole yet are asked for again after so many milliseconds. */
const RETRY = 200;

/** @type {Map<string, {values: Float32Array, isFinal: boolean, epoch: number, time: number}>} */
const tiles = new Map();
/** Tiles of an earlier epoch still show until they are replaced. */
let epoch = 0;
let identity = "";
/** @type {{step: number, first: number, end: number}} */
let wanted = { step: 1, first: 0, end: 0 };
let isFetching = false;

changes.addEventListener("facts", () => {
  const now = JSON.stringify([state.view, state.facts.channels.length]);
  if (now !== identity) tiles.clear();
  identity = now;
  epoch += 1;
});

/** @param {number} index */
function isDue(index) {
  const tile = tiles.get(`${wanted.step} ${index}`);
  return !tile || tile.epoch !== epoch || (!tile.isFinal && performance.now() - tile.time > RETRY);
}

/** @param {number} index */
async function fetchTile(index) {
  const [key, asked, of] = [`${wanted.step} ${index}`, epoch, identity];
  const answer = await askTraces(state.view, wanted.step, index * COLUMNS, COLUMNS);
  if (of !== identity) return;
  tiles.delete(key);
  tiles.set(key, { ...answer, epoch: asked, time: performance.now() });
  if (!answer.isFinal) setTimeout(redraw, RETRY + 10);
  for (const old of tiles.keys()) {
    if (tiles.size <= 64 || tiles.size * answer.values.length <= MOST_VALUES) break;
    tiles.delete(old);
  }
}

/** @param {number} first @param {number} end */
const between = (first, end) => Array.from({ length: Math.max(0, end - first) }, (_, at) => first + at);

/** The page first, and then those after and before it. */
async function fetchAll() {
  isFetching = true;
  try {
    for (;;) {
      const { step, first, end } = wanted;
      const last = Math.ceil((state.facts.end * state.facts.rate) / step / COLUMNS);
      const due = between(first, end).filter(isDue);
      const around = [...between(end, Math.min(last, 2 * end - first)), ...between(Math.max(0, 2 * first - end), first).reverse()];
      const next = due.length ? due : around.filter((it) => !tiles.has(`${step} ${it}`)).slice(0, 1);
      if (!next.length) break;
      await Promise.all(next.map(fetchTile));
      if (due.length) redraw();
    }
  } catch (error) {
    complain(error);
  }
  isFetching = false;
}

/**
 * The columns of `step` samples from `first` up to `end`, as far as they have come.
 * @param {number} step @param {number} first @param {number} end
 */
export function columnsOf(step, first, end) {
  wanted = { step, first: Math.floor(first / COLUMNS), end: Math.ceil(end / COLUMNS) };
  const found = between(wanted.first, wanted.end).map((index) => tiles.get(`${step} ${index}`));
  const [origin, width] = [wanted.first * COLUMNS, 2 * state.facts.channels.length];
  if (!isFetching) void fetchAll();
  return {
    step,
    first,
    end,
    isPresent: found.every(Boolean),
    isFinal: found.every((it) => it?.isFinal && it.epoch === epoch),
    /** `side` is 0 for the lowest value and 1 for the highest. @param {number} column @param {number} channel @param {number} side */
    value: (column, channel, side) =>
      found[Math.floor((column - origin) / COLUMNS)]?.values[((column - origin) % COLUMNS) * width + 2 * channel + side] ?? NaN,
  };
}
