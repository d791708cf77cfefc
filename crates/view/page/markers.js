// The current marker, and stepping from one to the next.

/** @import {Marker} from "./api.js" */
import { any, element, setText } from "./dom.js";
import { brief, duration, elapsed } from "./format.js";
import { remembered } from "./memory.js";
import { offer, onChoice } from "./menus.js";
import { firstPast } from "./numbers.js";
import { isOnPage, jumpTo, on, page, redraw, state } from "./state.js";

/** A marker comes to lie this share of the page from its left edge. */
const LEAD = 0.1;
/** The menu holds so many on each side of the page. */
const LISTED = 250;
/** A marker of a growing capture may move by so many seconds. */
const SLACK = 0.05;

/** @type {{index: number, part: number, marker: Marker | null}} */
const current = remembered("current", { index: -1, part: 0, marker: null });

/** A marker's place among the facts, or -1 if it is gone. @param {Marker} sought */
export function placeOf(sought) {
  const { markers } = state.facts;
  /** @param {number} slack */
  const find = (slack) =>
    markers.findIndex(
      ({ time, duration, text }) =>
        text === sought.text &&
        duration === sought.duration &&
        Math.abs(time - sought.time) <= slack,
    );
  const exact = find(0);
  return exact >= 0 ? exact : find(SLACK);
}

/** @param {Marker} marker */
const showsOnPage = (marker) =>
  isOnPage(marker.time) || (marker.time < page.start && marker.time + marker.duration > page.start);

/** The marker that was reached last, as long as it is on the page. */
export const currentMarker = () =>
  current.marker && showsOnPage(current.marker) ? current.marker : null;

/** @param {Marker | null} marker one of the facts */
export function makeCurrent(marker) {
  const index = marker ? state.facts.markers.indexOf(marker) : -1;
  Object.assign(current, { index, part: page.view.part, marker });
  redraw();
}

/** @param {number} index */
function goTo(index) {
  const marker = state.facts.markers[index];
  if (!marker) return;
  makeCurrent(marker);
  jumpTo(marker.time, LEAD);
}

/**
 * Goes on from the current marker, or else from the place that was jumped to or the page's start.
 * @param {1 | -1} way
 */
export function stepMarker(way) {
  if (current.marker && isOnPage(current.marker.time)) {
    goTo(current.index + way);
    return;
  }
  const here = page.anchor !== null && isOnPage(page.anchor) ? page.anchor : page.start;
  const next = firstPast(state.facts.markers, ({ time }) => time >= here);
  goTo(way > 0 ? next : next - 1);
}

/** Such as: “tone” at 1:02.50 for 3 s. @param {Marker} marker */
export function describe(marker, most = 40) {
  const lasting = marker.duration ? ` for ${duration(marker.duration)}` : "";
  return `“${brief(marker.text, most)}” at ${elapsed(marker.time, 2)}${lasting}`;
}

on("facts", () => {
  const { index, part, marker } = current;
  if (!marker) return;
  const { markers } = state.facts;
  // A recording may have the very same marker twice.
  const hasStayed = JSON.stringify(markers[index]) === JSON.stringify(marker);
  const found = markers[hasStayed ? index : placeOf(marker)];
  makeCurrent(part === page.view.part ? (found ?? null) : null);
});

on("drawn", () => {
  const { markers } = state.facts;
  const marker = currentMarker();
  const index = marker ? current.index : firstPast(markers, ({ time }) => time >= page.start);
  const first = Math.max(0, Math.round(index / 100) * 100 - LISTED);
  /** @type {[string, string][]} */
  const choices = markers
    .slice(first, first + 2 * LISTED)
    .map(({ time, text }, at) => [String(first + at), `${elapsed(time, 1)}  ${brief(text, 60)}`]);
  offer("markers", [["", `Markers (${markers.length})`], ...choices], marker ? String(index) : "");
  element("markers", HTMLSelectElement).disabled = !markers.length;
  setText(
    any("current"),
    marker ? `Marker ${index + 1} of ${markers.length}: ${describe(marker, 200)}` : "",
  );
});

onChoice("markers", (index) => (index ? goTo(Number(index)) : makeCurrent(null)));
