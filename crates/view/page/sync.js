// Keeps the facts in step with the server, and with the settings that the user asks for.

/** @import {Recipe, Status, View} from "./api.js" */
import { Unreachable, askFacts, askStatus } from "./api.js";
import { complain, notify } from "./notices.js";
import { announce, page, settle, state } from "./state.js";

/** @typedef {(view: View) => View} Wish */

const POLL_MILLISECONDS = 300;
/** After so many milliseconds without an answer, the user is told. */
const PATIENCE = 3000;

/** Changes of the view that the server has not yet taken. @type {Wish[]} */
const wishes = [];
/** The end of the work so far. One question is out at a time, so that no answer overtakes another. */
let queue = Promise.resolve();
let labels = state.status.labels;

/** The view with all that the user has asked for. */
export const wanted = () => wishes.reduce((view, wish) => wish(view), page.view);

export const isWaiting = () => wishes.length > 0;

/** @template T @param {() => Promise<T>} job */
function inTurn(job) {
  const done = queue.then(job);
  queue = done.then(
    () => {},
    () => {},
  );
  return done;
}

/** Keeps the reference, the montage and the choice of channels on electrodes that were renamed. */
function followRenames() {
  const pairs = labels.map((old, at) => [old, state.status.labels[at] ?? old]);
  const renames = pairs.filter(([old, label]) => old !== label);
  labels = state.status.labels;
  if (!renames.length) return;
  const names = renames.map(([old]) => `(${old.replace(/[^\w\s]/g, "\\$&")})`);
  const pattern = new RegExp(`(?<=^|[-=,])(?:${names.join("|")})(?=$|[-,])`, "gi");
  /** @param {string} text */
  const renamed = (text) =>
    text.replace(pattern, (_, ...groups) => renames[groups.findIndex(Boolean)][1]);
  const { reference, channels, montage } = page.view.recipe;
  page.view = withRecipe({
    reference: reference && renamed(reference),
    channels: channels.map(renamed),
    montage: montage?.map(renamed),
  })(page.view);
  page.hidden = page.hidden.map(renamed);
}

/** @param {Partial<Recipe>} changed @returns {Wish} */
export const withRecipe = (changed) => (view) => ({
  ...view,
  recipe: { ...view.recipe, ...changed },
});

/** @param {View} view */
async function adopt(view) {
  const facts = await askFacts(view);
  if (view.part !== page.view.part) page.anchor = null;
  const goesOn = page.follows && view.part === state.facts.parts && facts.parts > view.part;
  page.view = view;
  state.facts = facts;
  settle();
  announce("facts");
  if (goesOn) void look((current) => ({ ...current, part: facts.parts }));
}

/**
 * Changes the way of looking, and tells whether the server took that.
 * @param {Wish} wish
 */
export function look(wish) {
  wishes.push(wish);
  complain();
  announce("controls");
  return inTurn(async () => {
    try {
      await adopt(wish(page.view));
      return true;
    } catch (error) {
      complain(error);
      return false;
    } finally {
      wishes.shift();
      announce("controls");
    }
  });
}

/** @param {Status} status */
function takeIn(status) {
  if (status.revision < state.status.revision) return;
  state.status = status;
  announce("status");
}

async function refresh() {
  followRenames();
  if (state.status.revision <= state.facts.revision) return;
  try {
    await adopt(page.view);
  } catch (error) {
    const { revision } = state.status;
    takeIn(await askStatus());
    if (state.status.revision > revision) return refresh();
    // An edit has made the reference or the montage impossible.
    await adopt(withRecipe({ reference: null, montage: [], channels: [] })(page.view));
    complain(error);
  }
}

/** Takes in a status, and the facts that it tells of. @param {Status} status */
export function catchUp(status) {
  takeIn(status);
  return inTurn(refresh);
}

/** Asks the server for news, for ever. */
export async function poll() {
  const silent =
    "meower-view does not answer; it may be suspended. Edits are not saved until it does.";
  /** @type {Promise<void> | null} */
  let refreshing = null;
  for (;;) {
    const timer = setTimeout(() => notify("silence", silent), PATIENCE);
    try {
      const status = await askStatus().finally(() => clearTimeout(timer));
      notify("silence", "");
      takeIn(status);
      // It is not waited for, so that a server that falls silent meanwhile is noticed.
      refreshing ??= inTurn(refresh)
        .catch(complain)
        .finally(() => (refreshing = null));
    } catch (error) {
      if (error instanceof Unreachable) {
        notify(
          "silence",
          "meower-view has ended, so no edit can be saved. Start it again to go on.",
        );
      }
      complain(error);
    }
    await new Promise((done) => setTimeout(done, POLL_MILLISECONDS));
  }
}
