// Questions to the server. Times are seconds from sample 0.

/** @typedef {{label: string, type: string, bad: boolean, unit: string}} Electrode */
/** @typedef {Electrode & {stream: number, place: number}} Channel with its place in its stream */
/** @typedef {{time: number, duration: number, text: string, bad: boolean, isStage?: boolean}} Marker */
/** @typedef {{start_s: number, end_s: number, stage: string | null, model: string | null}} Stage */
/** @typedef {{kind: string, label: string, start: number, end: number}} Artefact */
/** @typedef {{part: number, recipe: Recipe}} View */
/** @typedef {{binHz: number, seconds: number, labels: string[], densities: number[][]}} Spectra */
/** @typedef {{view: View, start: number | null, end: number | null, follows: boolean}} Opening */

/**
 * @typedef {object} Recipe
 * @property {string | null} bandpass
 * @property {string | null} notch
 * @property {string | null} reference
 * @property {string[]} [montage]
 * @property {string[]} channels
 * @property {boolean} invert
 * @property {string} [sign]
 * @property {string | null} [clean]
 * @property {boolean} [interpolate]
 */

/**
 * @typedef {object} BoardFilters
 * @property {boolean} equalizer
 * @property {boolean} dc
 * @property {boolean} notch
 * @property {boolean} harmonic
 * @property {number} dc_cutoff
 * @property {number} mains
 */

/**
 * @typedef {object} Status
 * @property {number} revision counts the changes of the recording and its edits
 * @property {string[]} labels of the electrodes
 * @property {number} done the share of the summary that is worked out
 * @property {boolean} live whether it is being recorded
 * @property {string | null} trouble what is wrong with the files
 * @property {{count: number, named: string[]}} vanished edits that another program took out
 */

/**
 * @typedef {object} Stream channels that share a rate, as they are shown
 * @property {number} rate
 * @property {Electrode[]} channels
 * @property {boolean} isHighPassed
 * @property {boolean} isUncleaned whether it is the first one again, without cleaning; it comes last
 * @property {[number, number][]} settling where a filter has not settled yet
 */

/**
 * @typedef {object} Facts
 * @property {string} name
 * @property {string | null} subject
 * @property {boolean} simulated
 * @property {boolean} unfinished
 * @property {number} revision
 * @property {number} parts
 * @property {Stream[]} streams
 * @property {number} rate of the first of them
 * @property {number[]} recordedRates of all streams
 * @property {number} recordedRate of the main one, on whose samples markers lie
 * @property {BoardFilters | null} boardFilters on the board, or reproduced
 * @property {number} start
 * @property {number} end
 * @property {string | null} startText
 * @property {[number, number][]} clock times, and what a clock showed then, in seconds since 1970
 * @property {number} pace the clock's seconds in one of the recording's
 * @property {number} overviewStep seconds in a column of the spectrogram
 * @property {Electrode[]} electrodes as recorded
 * @property {Channel[]} channels as shown
 * @property {string[]} unread the labels of what the file has besides, such as triggers
 * @property {Marker[]} markers
 * @property {Stage[] | null} stages of sleep, or null if it is unclear what its markers mean
 * @property {[number, number][]} gaps
 * @property {string[]} notes
 */

/**
 * @typedef {{kind: "label", channel: number, label: string}
 *   | {kind: "type", channel: number, type: string}
 *   | {kind: "bad", channel: number, bad: boolean}
 *   | {kind: "marker", part: number, old?: Marker, new?: Marker}
 *   | {kind: "stage", part: number, seconds: [number, number], stage: string | null}
 *   | {kind: "revert", number: number}
 *   | {kind: "restoreVanished" | "forgetVanished"}} Change
 */

/** The server could not be asked, as opposed to its having refused. */
export class Unreachable extends Error {}

/** @param {string} ask @param {object} details */
async function post(ask, details) {
  const body = JSON.stringify({ ask, ...details });
  const response = await fetch("ask", { method: "POST", body }).catch(() => null);
  // Another viewer may have taken over the port, with another secret.
  if (!response || response.status === 403) throw new Unreachable("meower-view has ended");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} ask @param {object} details */
const json = async (ask, details) => (await post(ask, details)).json();

/** @param {string} ask @param {object} details */
async function numbers(ask, details) {
  const response = await post(ask, details);
  const values = new Float32Array(await response.arrayBuffer());
  return { values, isFinal: response.status === 200 };
}

/** @returns {Promise<Opening>} */
export const askOpening = () => json("opening", {});

/** @returns {Promise<Status>} */
export const askStatus = () => json("status", {});

/** @param {View} view @returns {Promise<Facts>} */
export async function askFacts(view) {
  /** @type {Omit<Facts, "channels" | "rate" | "recordedRate">} */
  const facts = await json("facts", { view });
  const shown = facts.streams.filter((own) => !own.isUncleaned);
  const channels = shown.flatMap((own, stream) =>
    own.channels.map((channel, place) => ({ ...channel, stream, place })),
  );
  return { ...facts, channels, rate: facts.streams[0].rate, recordedRate: facts.recordedRates[0] };
}

/**
 * @param {View} view @param {number} stream @param {[number, number]} seconds
 * @returns {Promise<Spectra>}
 */
export const askSpectra = (view, stream, seconds) => json("spectrum", { view, stream, seconds });

/**
 * Gives the number by which the change is taken back, unless it changed nothing.
 * @param {Change} change @returns {Promise<{number: number | null, status: Status}>}
 */
export const askChange = (change) => json("change", { change });

/**
 * Column after column of `step` samples, the lowest and highest value of each channel of a stream.
 * @param {View} view @param {number} stream
 * @param {number} step @param {number} first @param {number} count
 */
export const askTraces = (view, stream, step, first, count) =>
  numbers("traces", { view, stream, step, first, count });

/**
 * @param {View} view @param {[number, number]} seconds
 * @returns {Promise<{spans: Artefact[], isFinal: boolean}>}
 */
export const askArtefacts = (view, seconds) => json("artefacts", { view, seconds });

/**
 * The spindles and slow waves.
 * @param {View} view @param {[number, number]} seconds
 * @returns {Promise<{spans: Artefact[], isFinal: boolean}>}
 */
export const askWaves = (view, seconds) => json("waves", { view, seconds });

/** Column after column of the overview, the share of each kind of artefact. @param {View} view */
export const askArtefactShares = (view) => numbers("artefactShares", { view });

/** Column after column, the logarithm of the density in each half hertz. @param {number} part */
export const askOverview = (part) => numbers("overview", { part });
