// The traces' values, fetched in tiles ahead of need and kept for a while.

import { askStatus, askTraces } from "./api.js";
import { complain } from "./notices.js";
import { on, page, redraw, state } from "./state.js";
import { catchUp } from "./sync.js";

/** @typedef {ReturnType<typeof columnsIn>} Columns */
/** @typedef {{stream: number, step: number, first: number, end: number}} Span of a stream's columns or tiles */
/** @typedef {{stream: number, step: number, index: number}} Tile */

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
/** The tiles of the page. @type {Span[]} */
let wanted = [];
let isFetching = false;

on("facts", () => {
  const now = JSON.stringify([page.view, state.facts.streams.map((own) => own.channels.length)]);
  if (now !== identity) {
    tiles.clear();
    wanted = [];
  }
  identity = now;
  epoch += 1;
});

/** @param {Tile} tile */
const keyOf = ({ stream, step, index }) => `${stream} ${step} ${index}`;

/** @param {Tile} which */
function isDue(which) {
  const tile = tiles.get(keyOf(which));
  return !tile || tile.epoch !== epoch || (!tile.isFinal && performance.now() - tile.time > RETRY);
}

/** @param {Tile} tile */
async function fetchTile(tile) {
  const key = keyOf(tile);
  const asked = { epoch, identity };
  const answer = await askTraces(page.view, tile.stream, tile.step, tile.index * COLUMNS, COLUMNS);
  if (asked.identity !== identity) return;
  tiles.delete(key);
  tiles.set(key, { ...answer, epoch: asked.epoch, time: performance.now() });
  if (!answer.isFinal) setTimeout(redraw, RETRY + 10);
  for (const old of tiles.keys()) {
    if (tiles.size <= FEWEST_TILES || tiles.size * answer.values.length <= MOST_VALUES) break;
    tiles.delete(old);
  }
}

/** @param {Span} span @returns {Tile[]} */
const tilesIn = ({ stream, step, first, end }) =>
  Array.from({ length: Math.max(0, end - first) }, (_, at) => ({
    stream,
    step,
    index: first + at,
  }));

/** The tiles of the next page, and then those of the one before. @param {Span} span */
function tilesBeside(span) {
  const { stream, step, first, end } = span;
  const last = Math.ceil((state.facts.end * state.facts.streams[stream].rate) / step / COLUMNS);
  const after = tilesIn({ ...span, first: end, end: Math.min(last, 2 * end - first) });
  const before = tilesIn({ ...span, first: Math.max(0, 2 * first - end), end: first });
  return [...after, ...before.reverse()];
}

/** Fetches what the page lacks, or else a tile after or before it. Tells whether there was any. */
async function fetchNext() {
  const due = wanted.flatMap(tilesIn).filter(isDue);
  if (due.length) {
    await Promise.all(due.map(fetchTile));
    redraw();
    return true;
  }
  const next = wanted.flatMap(tilesBeside).find((tile) => !tiles.has(keyOf(tile)));
  if (next) await fetchTile(next);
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

/** @param {Span} columns @returns {Span} */
const tilesAround = (columns) => ({
  ...columns,
  first: Math.floor(columns.first / COLUMNS),
  end: Math.ceil(columns.end / COLUMNS),
});

/** Each stream's columns, as far as they have come. The others are fetched. @param {Span[]} spans */
export function columnsOf(spans) {
  wanted = spans.map(tilesAround);
  if (!isFetching) void fetchAll();
  return spans.map(columnsIn);
}

/** @param {Span} span */
function columnsIn(span) {
  const { rate, channels } = state.facts.streams[span.stream];
  const around = tilesAround(span);
  const found = tilesIn(around).map((tile) => tiles.get(keyOf(tile)));
  const origin = around.first * COLUMNS;
  const width = 2 * channels.length;
  const turned = channels.map((channel) => page.isTurned && channel.unit === "µV");
  return {
    ...span,
    rate,
    /** The columns that have come with these. */
    held: { first: origin, end: around.end * COLUMNS },
    isPresent: found.every(Boolean),
    /** Whether the server knew all of them, though the recording may have changed since. */
    isWhole: found.every((tile) => tile?.isFinal),
    isFinal: found.every((tile) => tile?.isFinal && tile.epoch === epoch),
    /**
     * @param {number} column @param {number} channel its place in the stream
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
