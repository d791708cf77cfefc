// Menus that are filled anew as things change, without disturbing whoever is choosing from one.

import { element, focusTraces } from "./dom.js";

let isByKeys = false;
addEventListener("keydown", () => (isByKeys = true), { capture: true });
addEventListener("pointerdown", () => (isByKeys = false), { capture: true });

/** @param {string} id */
export const menu = (id) => element(id, HTMLSelectElement);

/** @param {string} id @param {[string, string][]} choices values and texts @param {string} chosen */
export function offer(id, choices, chosen) {
  const target = menu(id);
  const listed = JSON.stringify(choices);
  const now = JSON.stringify([listed, chosen]);
  if (target.dataset.shown === now) return;
  // It may be open, and new entries would take away the one that the user is about to choose.
  const isInUse =
    target === document.activeElement && [...target.options].some(({ value }) => value === chosen);
  if (target.dataset.listed !== listed && !isInUse) {
    target.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
    target.dataset.listed = listed;
    delete target.dataset.chosen;
  }
  if (target.dataset.chosen !== chosen) target.value = target.dataset.chosen = chosen;
  if (target.dataset.listed === listed) target.dataset.shown = now;
}

/** @param {string} id @param {number[]} usual @param {number} chosen @param {(value: number) => string} text */
export function offerNumbers(id, usual, chosen, text) {
  const values = [...new Set([...usual, chosen])].sort((a, b) => a - b);
  offer(
    id,
    values.map((value) => [String(value), text(value)]),
    String(chosen),
  );
}

/**
 * A choice with the mouse gives the keys back to the traces. One by keys leaves them in the menu,
 * where more letters may follow, until Enter or Escape.
 * @param {string} id @param {(value: string, isByKeys: boolean) => void} act
 */
export function onChoice(id, act) {
  const target = menu(id);
  target.addEventListener("change", () => {
    const { value } = target;
    delete target.dataset.shown;
    delete target.dataset.chosen;
    if (!isByKeys) focusTraces();
    act(value, isByKeys);
  });
  target.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    focusTraces();
  });
}
