// The traces' values, fetched in tiles ahead of need and kept for a while.

import { askStatus, askTraces } from "./api.js";
import { complain } from "./notices.js";
import { on, page, redraw, state } from "./state.js";
import { catchUp } from "./sync.js";

/** @typedef {ReturnType<typeof columnsOf>} Columns */

const COLUMNS = 512;
const FEWEST_TILES = 64;
const MOST_VALUES = 1 << 24;
/** Tiles of the summary that are not whole yet are asked for again after so many milliseconds. */
const RETRY = 200;

/** @type {Map<string, {values: Float32Array, isFinal: boolean, epoch: number, time: number}>} */
const tiles = new Map();
/** Tiles of an earlier epoch still show until they are replaced. */
let epoch = 0;
let identity = "";
let wanted = { step: 1, first: 0, end: 0 };
let isFetching = false;

on("facts", () => {
  const now = JSON.stringify([page.view, state.facts.channels.length]);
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
  const key = `${wanted.step} ${index}`;
  const asked = { epoch, identity };
  const answer = await askTraces(page.view, wanted.step, index * COLUMNS, COLUMNS);
  if (asked.identity !== identity) return;
  tiles.delete(key);
  tiles.set(key, { ...answer, epoch: asked.epoch, time: performance.now() });
  if (!answer.isFinal) setTimeout(redraw, RETRY + 10);
  for (const old of tiles.keys()) {
    if (tiles.size <= FEWEST_TILES || tiles.size * answer.values.length <= MOST_VALUES) break;
    tiles.delete(old);
  }
}

/** @param {number} first @param {number} end */
const between = (first, end) =>
  Array.from({ length: Math.max(0, end - first) }, (_, at) => first + at);

/** Fetches what the page lacks, or else a tile after or before it. Tells whether there was any. */
async function fetchNext() {
  const { step, first, end } = wanted;
  const due = between(first, end).filter(isDue);
  if (due.length) {
    await Promise.all(due.map(fetchTile));
    redraw();
    return true;
  }
  const last = Math.ceil((state.facts.end * state.facts.rate) / step / COLUMNS);
  const after = between(end, Math.min(last, 2 * end - first));
  const before = between(Math.max(0, 2 * first - end), first).reverse();
  const next = [...after, ...before].find((index) => !tiles.has(`${step} ${index}`));
  if (next !== undefined) await fetchTile(next);
  return next !== undefined;
}

async function fetchAll() {
  isFetching = true;
  let asked = epoch;
  try {
    while (await fetchNext()) asked = epoch;
  } catch (error) {
    // An edit that the page has not heard of yet may have renamed a channel of the view.
    await askStatus().then(catchUp).catch(complain);
    if (asked === epoch) complain(error);
    else redraw();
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
  const origin = wanted.first * COLUMNS;
  const width = 2 * state.facts.channels.length;
  const turned = state.facts.channels.map((channel) => page.isTurned && channel.unit === "µV");
  if (!isFetching) void fetchAll();
  return {
    step,
    first,
    end,
    isPresent: found.every(Boolean),
    /** Whether the server knew all of them, though the recording may have changed since. */
    isWhole: found.every((tile) => tile?.isFinal),
    isFinal: found.every((tile) => tile?.isFinal && tile.epoch === epoch),
    /**
     * @param {number} column @param {number} channel
     * @param {number} side 0 for the lowest value and 1 for the highest
     */
    value(column, channel, side) {
      const values = found[Math.floor((column - origin) / COLUMNS)]?.values;
      const pair = ((column - origin) % COLUMNS) * width + 2 * channel;
      if (!values) return NaN;
      return turned[channel] ? -values[pair + 1 - side] : values[pair + side];
    },
  };
}
