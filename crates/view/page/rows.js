// Which channels are on the page, and where.

/** @import {Channel} from "./api.js" */
/** @import {Columns} from "./tiles.js" */
import { clamp } from "./numbers.js";
import { AXIS, TOP } from "./plot.js";
import { chosenChannels, fit, groupOf, mainOf, scaleOf } from "./scales.js";
import { page, redraw } from "./state.js";

/** @typedef {{channel: Channel, y: number, scale: number, isMain: boolean}} Row */

const LEAST_ROW = 15;
/** Frontal channels come first, and their blinks point up: they get a row more, up to so many pixels. */
const HEADROOM = 40;

/** As it was drawn last. */
export const layout = {
  /** @type {Row[]} */
  rows: [],
  rowHeight: 0,
  /** How many channels are chosen. */
  chosen: 0,
  /** How many of them are shown at once. */
  room: 1,
};

/** @param {Columns[]} streams @param {number} height */
export function layOut(streams, height) {
  const chosen = chosenChannels();
  const space = Math.max(LEAST_ROW, height - TOP - AXIS);
  const fitting = Math.max(1, Math.floor(space / LEAST_ROW - 1.2));
  const room = Math.ceil(chosen.length / Math.ceil(chosen.length / fitting)) || 1;
  const headroom = Math.min(HEADROOM, space / (room + 1.2));
  const rowHeight = (space - headroom) / (room + 0.2);
  fit(streams, chosen, rowHeight);
  page.firstRow = clamp(page.firstRow, 0, chosen.length - room);
  const main = mainOf(chosen);
  const rows = chosen.slice(page.firstRow, page.firstRow + room).map((channel, at) => ({
    channel,
    y: TOP + headroom + (at + 0.5) * rowHeight,
    scale: scaleOf(channel, main),
    isMain: groupOf(channel, main) === (main && groupOf(main, main)),
  }));
  Object.assign(layout, { rows, rowHeight, chosen: chosen.length, room });
}

/** The row that lies nearest to a height. @param {number} y */
export const rowAt = (y) =>
  layout.rows.toSorted((a, b) => Math.abs(a.y - y) - Math.abs(b.y - y)).at(0);

/** @param {number} pages */
export function turnRows(pages) {
  page.firstRow += pages * layout.room;
  redraw();
}
