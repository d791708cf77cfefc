// Drawing on a canvas.

/** @typedef {CanvasRenderingContext2D} Pen */

/** Where the time axis begins, and how much room is left on its right. */
export const MARGINS = { left: 104, right: 16 };

/** A colour of the style sheet, which follows the system's light or dark theme. @param {string} name */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Clears a canvas, and sizes it for the screen's own pixels. @param {HTMLCanvasElement} canvas */
export function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/**
 * @param {Pen} pen @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align
 */
export function write(pen, text, x, y, align = "left", name = "faint") {
  pen.textAlign = align;
  pen.fillStyle = colour(name);
  pen.fillText(text, x, y);
}

/**
 * Runs `draw`, and keeps only what falls into a rectangle.
 * @param {Pen} pen @param {{left: number, right: number, top: number, bottom: number}} edges
 * @param {() => void} draw
 */
export function within(pen, { left, right, top, bottom }, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  draw();
  pen.restore();
}

/**
 * Fills stretches of a time axis, each at least a pixel wide.
 * @param {Pen} pen @param {[number, number][]} stretches in order of their starts
 * @param {(time: number) => number} x @param {[number, number]} heights @param {string} name
 */
export function stripes(pen, stretches, x, [top, bottom], name, alpha = 1) {
  pen.fillStyle = colour(name);
  pen.globalAlpha = alpha;
  let reached = -Infinity;
  for (const [start, end] of stretches) {
    const left = Math.max(Math.floor(Math.max(x(start), -1)), reached);
    const right = Math.max(Math.round(Math.min(x(end), 1e5)), Math.floor(x(start)) + 1);
    if (right > left) pen.fillRect(left, top, right - left, bottom - top);
    reached = Math.max(reached, right);
  }
  pen.globalAlpha = 1;
}
