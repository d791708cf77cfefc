// Saving edits in the order in which they were made, and taking back those of this tab.

/** @import {Change} from "./api.js" */
import { askChange } from "./api.js";
import { any, element, setText } from "./dom.js";
import { brief, count } from "./format.js";
import { remembered } from "./memory.js";
import { complain, notify, textOf } from "./notices.js";
import { announce, on, state } from "./state.js";
import { catchUp } from "./sync.js";

/** @typedef {{number: number, words: string}} Step the server's number of a change, and what it was */

/** @type {{undo: Step[], redo: Step[]}} */
const steps = remembered("steps", { undo: [], redo: [] });
let queue = Promise.resolve(true);
let unsaved = 0;

export const isSaving = () => unsaved > 0;

/** @param {Event} event */
const askBeforeLeaving = (event) => event.preventDefault();

/** @param {"saving" | "saved" | "failed"} outcome @param {string} text */
function tell(outcome, text) {
  any("saving").className = outcome;
  any("saving").title = text;
  setText(any("saving"), text);
}

function showSteps() {
  for (const [way, verb, keys] of /** @type {const} */ ([
    ["undo", "Undo", "Ctrl+Z"],
    ["redo", "Redo", "Ctrl+Shift+Z"],
  ])) {
    const last = steps[way].at(-1);
    element(way, HTMLButtonElement).disabled = !last;
    any(way).title = `${verb} ${last?.words ?? "an edit of this tab"} (${keys})`;
  }
}

/**
 * Runs a job after the earlier ones, and tells whether it worked.
 * @param {string} failure how a complaint begins
 * @param {() => Promise<string>} job gives what is to be said of it
 */
function inTurn(failure, job) {
  unsaved++;
  addEventListener("beforeunload", askBeforeLeaving);
  tell("saving", unsaved > 1 ? `Saving ${unsaved} edits…` : "Saving…");
  complain();
  queue = queue.then(async () => {
    try {
      const said = await job();
      if (unsaved === 1) tell("saved", said);
      return true;
    } catch (error) {
      tell("failed", failure);
      complain(`${failure}: ${textOf(error)}`);
      return false;
    } finally {
      unsaved--;
      if (!isSaving()) removeEventListener("beforeunload", askBeforeLeaving);
      showSteps();
      announce("controls");
    }
  });
  return queue;
}

/** @param {Change} change */
async function send(change) {
  const { number, status } = await askChange(change);
  // The edit is saved even if the page cannot show it.
  await catchUp(status).catch(complain);
  return number;
}

/**
 * Saves an edit, and tells whether that worked.
 * @param {Change} change @param {string} words what it does, as in "marking O1 as bad"
 */
export function edit(change, words) {
  return inTurn("Not saved", async () => {
    const number = await send(change);
    if (number === null) return "Saved, and it was so already";
    steps.undo.push({ number, words });
    steps.redo = [];
    return `Saved: ${words}`;
  });
}

/** @param {"undo" | "redo"} way */
export function step(way) {
  const done = way === "undo" ? "undone" : "redone";
  void inTurn(`Not ${done}`, async () => {
    const last = steps[way].pop();
    if (!last) return `This tab has nothing to ${way}`;
    try {
      const number = await send({ kind: "revert", number: last.number });
      if (number !== null) steps[way === "undo" ? "redo" : "undo"].push({ ...last, number });
    } catch (error) {
      // One that can never be taken back must not bar the way to the earlier ones.
      if (!textOf(error).includes("changed meanwhile")) steps[way].push(last);
      throw new Error(`${last.words}; ${textOf(error)}`, { cause: error });
    }
    return `${way === "undo" ? "Undone" : "Redone"}: ${last.words}`;
  });
}

function showTroubles() {
  const { trouble, vanished } = state.status;
  notify("files", trouble ?? "");
  const names = vanished.named.map((name) => brief(name, 100));
  if (vanished.count > names.length) names.push(`${vanished.count - names.length} more`);
  const edits = count(vanished.count, "edit");
  notify(
    "vanished",
    vanished.count
      ? `Another program took ${edits} out of the edits file: ${names.join(", ")}.`
      : "",
    {
      Restore: () => void edit({ kind: "restoreVanished" }, `restoring ${edits}`),
      Dismiss: () => void send({ kind: "forgetVanished" }).catch(complain),
    },
  );
}

on("status", showTroubles);
showSteps();
any("undo").addEventListener("click", () => step("undo"));
any("redo").addEventListener("click", () => step("redo"));
