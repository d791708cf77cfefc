// What is being looked at, and the ways to change that.

/** @import {Facts, Marker, Status, View} from "./api.js" */
import { askChange, askFacts, askOpening } from "./api.js";
import { any, element } from "./canvas.js";

const FEWEST_SAMPLES = 16;

const opening = await askOpening();
const facts = await askFacts(opening.view);
const start = opening.start ?? facts.start;

export const state = {
  /** @type {View} */
  view: opening.view,
  /** @type {Facts} */
  facts,
  /** The page, in seconds. */
  start,
  length: opening.end === null ? 10 : opening.end - start,
  /** µV from one row to the next, for the most common type of channel. Zero fits it to the page. */
  scale: 0,
  /** For each other channel, how many times that it has. @type {Map<string, number>} */
  factors: new Map(),
  /** The labels of the channels that are left out. @type {Set<string>} */
  hidden: new Set(),
  firstRow: 0,
  follows: false,
  /** @type {{start: number, end: number, label: string, marker?: Marker} | null} */
  selection: null,
};

/** Sends `facts` when the recording or the way of looking has changed, and `page` for a new picture. */
export const changes = new EventTarget();

let isFrameDue = false;

export function redraw() {
  if (isFrameDue) return;
  isFrameDue = true;
  requestAnimationFrame(() => {
    isFrameDue = false;
    changes.dispatchEvent(new Event("page"));
  });
}

/** Shows what went wrong. With nothing, it takes the message away. @param {unknown} trouble */
export function complain(trouble = "") {
  any("message").textContent = trouble instanceof Error ? trouble.message : String(trouble);
  any("message").hidden = !trouble;
}

/** Moves the page, as far as the recording goes. @param {number} start */
export function show(start, length = state.length, follows = false) {
  const { facts } = state;
  const whole = facts.end - facts.start;
  state.length = Math.max(FEWEST_SAMPLES / facts.rate, Math.min(length, facts.unfinished ? Math.max(whole, 10) : whole));
  state.start = Math.max(facts.start, Math.min(start, facts.end - state.length));
  state.follows = follows;
  redraw();
}

/** Zooms around a share of the page's width. @param {number} factor */
export function zoom(factor, share = 0.5) {
  const [fixed, follows] = [state.start + share * state.length, state.follows];
  show(state.start, state.length * factor);
  show(follows ? Infinity : fixed - share * state.length, state.length, follows);
}

let asked = 0;

/** Takes another way of looking, unless the server refuses it. @param {View} view */
export async function look(view) {
  const own = ++asked;
  const facts = await askFacts(view);
  if (own !== asked) return;
  const hasGrown = view.part === state.view.part && facts.end > state.facts.end;
  const wasAtEnd = state.start + state.length >= state.facts.end;
  Object.assign(state, { view, facts });
  const follows = state.follows || (hasGrown && wasAtEnd);
  show(follows ? Infinity : state.start, state.length, follows);
  changes.dispatchEvent(new Event("facts"));
}

/** Asks for the facts again. An edit may have taken away a label that the view names. */
export async function refresh() {
  try {
    await look(state.view);
  } catch (error) {
    await look({ ...state.view, recipe: { ...state.view.recipe, reference: null, montage: [], channels: [] } });
    complain(error);
  }
}

/** @param {Status} status */
export function showStatus(status) {
  element("undo", HTMLButtonElement).disabled = !status.canUndo;
  element("redo", HTMLButtonElement).disabled = !status.canRedo;
  any("progress").textContent = status.done < 1 ? `Reading the whole: ${Math.floor(status.done * 100)}%` : "";
}

/** Saves an edit. `then` runs if that worked. @param {Parameters<typeof askChange>[0]} change */
export async function edit(change, then = () => {}) {
  try {
    showStatus(await askChange(change));
    complain();
    then();
    await refresh();
  } catch (error) {
    complain(`Not saved: ${error instanceof Error ? error.message : error}`);
    changes.dispatchEvent(new Event("facts"));
  }
}
