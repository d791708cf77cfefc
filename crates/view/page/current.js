// Answers of the server that follow what is being looked at.

import { page, redraw, state } from "./state.js";

/** Milliseconds between two questions, while the server is still at work or the capture grows. */
const PAUSE = 500;

/**
 * Keeps the answer to a question up to date, with one request out at a time.
 * @template {{isFinal: boolean}} T
 * @param {{areShown: boolean}} choice nothing is asked while they are not shown
 * @param {() => unknown} subjectOf what is asked about, beside the view
 * @param {() => Promise<T>} ask
 */
export function keptCurrent(choice, subjectOf, ask) {
  /** @type {{view: string, question: string, answer: T} | null} */
  let last = null;
  let isAsking = false;

  /** @param {string} view @param {string} question */
  async function renew(view, question) {
    isAsking = true;
    // What fails here also fails for the traces, which say so.
    const answer = await ask().catch(() => null);
    if (answer) last = { view, question, answer };
    if (answer) redraw();
    if (!answer?.isFinal || state.status.live) await new Promise((done) => setTimeout(done, PAUSE));
    isAsking = false;
    if (answer) redraw();
  }

  return () => {
    if (!choice.areShown) return undefined;
    const view = JSON.stringify(page.view);
    const question = JSON.stringify([view, state.facts.revision, subjectOf()]);
    if (!isAsking && (last?.question !== question || !last.answer.isFinal))
      void renew(view, question);
    return last?.view === view ? last.answer : undefined;
  };
}

/** @returns {[number, number]} */
export const pageSeconds = () => [page.start, page.start + page.length];
