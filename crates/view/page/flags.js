// The markers on the page: their lines, and their texts above the traces.

/** @import {Marker} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
import { MARGINS, colour, stripes, write } from "./canvas.js";
import { brief } from "./format.js";
import { currentMarker } from "./markers.js";
import { clamp, firstPast } from "./numbers.js";
import { TOP, plotWidth, xOf } from "./plot.js";
import { page, state } from "./state.js";

/** @typedef {{marker: Marker, text: string, lane: number, left: number, right: number}} Flag */

const LANES = [0, 1];
const LANE = 14;
/** With more markers on the page, only the current one has its text. */
const MOST_TEXTS = 500;
/** A click finds a marker's line from so many pixels away. */
const REACH = 5;

/** @type {Marker[]} */
let shown = [];
/** @type {Flag[]} */
let flags = [];

/** @param {number} lane */
const topOf = (lane) => 2 + lane * LANE;

/** @param {Marker[]} markers @returns {[number, number][]} */
const spansOf = (markers) => markers.map(({ time, duration }) => [time, time + duration]);

/** Draws what lies behind the traces. @param {Pen} pen @param {number} bottom */
export function drawMarkers(pen, bottom) {
  const { markers } = state.facts;
  const begun = markers.slice(
    0,
    firstPast(markers, ({ time }) => time > page.start + page.length),
  );
  shown = begun.filter(
    ({ time, duration }) => time >= page.start - 1e-9 || time + duration > page.start,
  );
  const others = shown.filter((marker) => !marker.bad);
  const bad = shown.filter((marker) => marker.bad);
  stripes(pen, spansOf(bad), xOf, [0, bottom], "bad", 0.14);
  stripes(pen, spansOf(others), xOf, [TOP - 4, TOP - 2], "marker", 0.6);
  /** @type {[number, number][]} */
  const onsets = others.map(({ time }) => [time, time]);
  const isCrowded = onsets.length > plotWidth() / 12;
  stripes(pen, onsets, xOf, [TOP - 6, isCrowded ? TOP + 4 : bottom], "marker", 0.6);
}

/**
 * Gives a marker's text a place at its line, or along its stretch, if one is free.
 * @param {Pen} pen @param {Marker} marker @param {string} text
 */
function place(pen, marker, text) {
  const width = pen.measureText(text).width + 10;
  const last = MARGINS.left + plotWidth() - width;
  const onset = Math.max(xOf(marker.time), MARGINS.left);
  // At the page's end it stands to the left of its line.
  const first = Math.max(MARGINS.left, onset > last ? onset - width : onset);
  const latest = Math.min(last, xOf(marker.time + marker.duration) - width);
  const along = flags.map((flag) => flag.right).filter((x) => x > first && x <= latest);
  for (const left of [first, ...along.sort((a, b) => a - b)]) {
    /** @param {Flag} flag */
    const overlaps = (flag) => flag.left < left + width && left < flag.right;
    const lane = LANES.find((own) => !flags.some((flag) => flag.lane === own && overlaps(flag)));
    if (lane !== undefined) {
      flags.push({ marker, text, lane, left, right: left + width });
      return;
    }
  }
}

/** The current marker has the first choice, and then the texts that are rare on the page. @param {Pen} pen */
function placeAll(pen) {
  const current = currentMarker();
  const some = shown.length > MOST_TEXTS ? [] : shown.filter((marker) => marker !== current);
  const byText = [...Map.groupBy(some, (marker) => marker.text).values()];
  const ordered = [
    ...(current ? [current] : []),
    ...byText.sort((a, b) => a.length - b.length).flat(),
  ];
  const atOnce = Map.groupBy(ordered, (marker) => marker.time);
  flags = [];
  for (const marker of ordered) {
    const twins = atOnce.get(marker.time) ?? [];
    const more =
      twins.length > LANES.length && twins[LANES.length - 1] === marker
        ? `  +${twins.length - LANES.length}`
        : "";
    place(pen, marker, brief(marker.text, marker === current ? 60 : 30) + more);
  }
}

/** Draws what lies over the traces. @param {Pen} pen @param {number} bottom */
export function drawFlags(pen, bottom) {
  placeAll(pen);
  for (const { marker, text, lane, left, right } of flags.toReversed()) {
    const name = marker.bad ? "bad" : "marker";
    const isCurrent = marker === currentMarker();
    const top = topOf(lane);
    pen.fillStyle = colour(isCurrent ? name : "paper");
    pen.globalAlpha = isCurrent ? 1 : 0.75;
    pen.fillRect(Math.floor(left), top, right - left - 1, LANE);
    pen.globalAlpha = 1;
    write(pen, text, left + 4, top + LANE / 2 + 0.5, "left", isCurrent ? "paper" : name);
    pen.fillStyle = colour(name);
    const x = clamp(Math.floor(xOf(marker.time)), -2, MARGINS.left + plotWidth() - 2);
    if (isCurrent) {
      pen.fillRect(x, top, 2, bottom - top);
      stripes(pen, spansOf([marker]), xOf, [TOP - 5, TOP], name);
    } else {
      pen.fillRect(x, top + 1, 1, LANE - 1);
    }
  }
}

/**
 * The marker whose text or line lies under the pointer. Of several at one line, it is the one after
 * the current one, so that clicks go through them all.
 * @param {number} x @param {number} y
 */
export function markerAt(x, y) {
  if (y >= TOP + 4 || x < MARGINS.left - REACH) return undefined;
  /** @param {Flag} flag */
  const isHit = ({ lane, left, right }) =>
    x >= left && x < right && y >= topOf(lane) && y < topOf(lane + 1);
  const flag = flags.find(isHit);
  if (flag) return flag.marker;
  const near = shown.filter(({ time }) => Math.abs(xOf(time) - x) <= REACH);
  return near[(near.findIndex((marker) => marker === currentMarker()) + 1) % near.length];
}
