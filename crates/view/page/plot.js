// Where times lie on the canvas of the traces.

import { MARGINS } from "./canvas.js";
import { element } from "./dom.js";
import { page } from "./state.js";

export const canvas = element("traces", HTMLCanvasElement);
/** The height of the markers' texts above the traces. */
export const TOP = 36;
/** The height of the time axis below them. */
export const AXIS = 36;

let width = 1;

/** Reads the canvas's size anew, which is too slow to do for every sample. */
export function measure() {
  width = Math.max(1, canvas.clientWidth - MARGINS.left - MARGINS.right);
  return {
    left: MARGINS.left,
    right: MARGINS.left + width,
    top: 0,
    bottom: canvas.clientHeight - AXIS,
  };
}

export const plotWidth = () => width;

/** @param {number} time */
export const xOf = (time) => MARGINS.left + ((time - page.start) / page.length) * width;

/** @param {number} x */
export const timeOf = (x) => page.start + ((x - MARGINS.left) / width) * page.length;
