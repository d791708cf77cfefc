// Questions to the server. Times are seconds from sample 0.

/** @typedef {{label: string, type: string, bad: boolean, unit: string}} Channel */
/** @typedef {{time: number, duration: number, text: string, bad: boolean}} Marker */
/** @typedef {{bandpass: string | null, notch: string | null, reference: string | null, montage?: string[],
 *             channels: string[], invert: boolean}} Recipe */
/** @typedef {{part: number, recipe: Recipe}} View */
/** @typedef {{revision: number, canUndo: boolean, canRedo: boolean, done: number, trouble: string | null}} Status */
/** @typedef {{binHz: number, seconds: number, labels: string[], densities: number[][]}} Spectra */
/**
 * @typedef {object} Facts
 * @property {string} name
 * @property {string | null} subject
 * @property {boolean} simulated
 * @property {boolean} unfinished
 * @property {number} revision
 * @property {number} parts
 * @property {number} rate
 * @property {number} start
 * @property {number} end
 * @property {string | null} startText
 * @property {[number, number][]} clock times, and what a clock showed then, in seconds since 1970
 * @property {number} pace the clock's seconds in one of the recording's
 * @property {number} overviewStep seconds in a column of the spectrogram
 * @property {Channel[]} electrodes as recorded
 * @property {Channel[]} channels as shown
 * @property {Marker[]} markers
 * @property {[number, number][]} gaps
 * @property {string[]} notes
 */

/** @param {string} ask @param {object} details */
async function post(ask, details) {
  const body = JSON.stringify({ ask, ...details });
  const response = await fetch("ask", { method: "POST", body }).catch(() => {
    throw new Error("meower-view has ended. Start it again to go on.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} ask @param {object} details */
async function numbers(ask, details) {
  const response = await post(ask, details);
  return { values: new Float32Array(await response.arrayBuffer()), isFinal: response.status === 200 };
}

/** @returns {Promise<{view: View, start: number | null, end: number | null}>} */
export const askOpening = async () => (await post("opening", {})).json();

/** @returns {Promise<Status>} */
export const askStatus = async () => (await post("status", {})).json();

/** @param {View} view @returns {Promise<Facts>} */
export const askFacts = async (view) => (await post("facts", { view })).json();

/** @param {View} view @param {[number, number]} seconds @returns {Promise<Spectra>} */
export const askSpectra = async (view, seconds) => (await post("spectrum", { view, seconds })).json();

/** @param {{kind: string} & Record<string, unknown>} change @returns {Promise<Status>} */
export const askChange = async (change) => (await post("change", { change })).json();

/**
 * Column after column of `step` samples, each channel's lowest and highest value.
 * @param {View} view @param {number} step @param {number} first @param {number} count
 */
export const askTraces = (view, step, first, count) => numbers("traces", { view, step, first, count });

/** Column after column, the logarithm of the density in each half hertz. @param {number} part */
export const askOverview = (part) => numbers("overview", { part });
