// What is being looked at, and the ways to move through it.

/** @import {Marker} from "./api.js" */
import { askFacts, askOpening, askStatus } from "./api.js";
import { remembered } from "./memory.js";
import { clamp } from "./numbers.js";

/**
 * @typedef {object} Selection
 * @property {number} part
 * @property {number} start
 * @property {number} end
 * @property {string} label of the channel whose spectrum stands out
 * @property {Marker} [marker] the one that is being changed
 */

const FEWEST_SAMPLES = 16;
const USUAL_SECONDS = 10;

const opening = await askOpening();

/** The user's place and choices. */
export const page = remembered("page", {
  view: opening.view,
  /** In seconds. */
  start: opening.start ?? 0,
  length: opening.end === null ? USUAL_SECONDS : opening.end - (opening.start ?? 0),
  /** The time that was jumped to, which zooming keeps in its place. @type {number | null} */
  anchor: opening.start,
  follows: opening.follows,
  /** The labels of the channels that are left out. @type {string[]} */
  hidden: [],
  firstRow: 0,
  /** Whether the traces are drawn upside down. */
  isTurned: false,
  /** Whether cleaned traces lie over the recorded ones. */
  showsRecorded: false,
});

/** An edit may have taken away a label that the view of before the reload names. */
async function firstFacts() {
  try {
    return await askFacts(page.view);
  } catch {
    page.view = opening.view;
    return askFacts(page.view);
  }
}

export const state = {
  facts: await firstFacts(),
  status: await askStatus(),
  /** @type {Selection | null} */
  selection: null,
};

/**
 * Sends `facts` when the recording or the way of looking has changed, `status` for news of the
 * server, `controls` when the user's choices have changed, `page` when a new picture is due, and
 * `drawn` after it.
 */
const changes = new EventTarget();

/** @typedef {"facts" | "status" | "controls" | "page" | "drawn"} Topic */

/** @param {Topic} topic @param {() => void} listener */
export const on = (topic, listener) => changes.addEventListener(topic, listener);

/** @param {Topic} topic */
export const announce = (topic) => changes.dispatchEvent(new Event(topic));

let isFrameDue = false;

export function redraw() {
  if (isFrameDue) return;
  isFrameDue = true;
  requestAnimationFrame(() => {
    isFrameDue = false;
    announce("page");
  });
}

/** Keeps the page within the recording, and at its end while it follows. */
export function settle() {
  const { start, end, rate, unfinished } = state.facts;
  const longest = unfinished ? Math.max(end - start, USUAL_SECONDS) : end - start;
  page.length = clamp(page.length, FEWEST_SAMPLES / rate, longest);
  page.start = clamp(page.follows ? Infinity : page.start, start, end - page.length);
  page.follows &&= unfinished;
  redraw();
}

/** @param {number} time */
export const isOnPage = (time) =>
  time >= page.start - 1e-9 && time <= page.start + page.length + 1e-9;

/** @param {number} start */
export function scrollTo(start) {
  page.start = start;
  page.anchor = null;
  page.follows = false;
  settle();
}

/** Puts a time at a share of the page's width, and makes it the anchor. @param {number} time */
export function jumpTo(time, share = 0) {
  scrollTo(time - share * page.length);
  page.anchor = time;
}

/** Gives the page a length, with a share of its width in place. @param {number} length @param {number} share */
export function zoomAround(length, share) {
  const fixed = page.start + share * page.length;
  page.length = length;
  settle();
  page.start = fixed - share * page.length;
  settle();
}

/** The same around the anchor, if there is one on the page. @param {number} length */
export function zoomTo(length, share = 0.5) {
  const { anchor } = page;
  const hasAnchor = anchor !== null && isOnPage(anchor);
  zoomAround(length, hasAnchor ? (anchor - page.start) / page.length : share);
}

export function toggleFollowing() {
  page.follows = !page.follows && state.facts.unfinished;
  page.anchor = null;
  settle();
}

/** The time of the recorded sample that lies nearest. @param {number} time */
export function onSample(time) {
  const { start, end, recordedRate } = state.facts;
  return clamp(Math.round(time * recordedRate) / recordedRate, start, end);
}
