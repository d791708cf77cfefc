// The lines above the overview. Each subject has its own, which stays until that subject ends it.

import { Unreachable } from "./api.js";
import { any, make } from "./dom.js";

/** @typedef {"complaint" | "silence" | "files" | "vanished"} Subject */

/** @type {Map<Subject, {text: string, line: HTMLElement}>} */
const shown = new Map();

/**
 * An empty text takes the line away.
 * @param {Subject} subject @param {string} text @param {Record<string, () => void>} buttons
 */
export function notify(subject, text, buttons = {}) {
  if ((shown.get(subject)?.text ?? "") === text) return;
  shown.get(subject)?.line.remove();
  shown.delete(subject);
  if (!text) return;
  const line = make("p", { className: subject }, make("span", {}, text));
  for (const [name, act] of Object.entries(buttons)) {
    line.appendChild(make("button", {}, name)).addEventListener("click", act);
  }
  any("message").append(line);
  shown.set(subject, { text, line });
}

/** @param {unknown} trouble */
export const textOf = (trouble) => (trouble instanceof Error ? trouble.message : String(trouble));

/** Says why the user's last step failed. With nothing, it takes that away. @param {unknown} trouble */
export function complain(trouble = "") {
  // That has a line of its own.
  if (trouble instanceof Unreachable) return;
  const text = textOf(trouble).replace(/^./, (first) => first.toUpperCase());
  notify("complaint", text, { Dismiss: () => complain() });
}
