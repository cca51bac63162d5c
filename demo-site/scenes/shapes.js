export const [WIDTH, HEIGHT] = [2400, 1600];

export function random(seed) {
  let state = seed * 7919;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

export const repeat = (count, draw) => Array.from({ length: count }, (_, index) => draw(index)).join("");

let gradients = 0;

/** A shape filled with colours from top to bottom. `shape` gets the fill. */
export function shaded(colours, shape) {
  const id = `g${gradients++}`;
  const stops = colours.map(
    (colour, index) => `<stop offset="${index / (colours.length - 1)}" stop-color="${colour}"/>`,
  );
  return `<linearGradient id="${id}" x2="0" y2="1">${stops.join("")}</linearGradient>${shape(`url(#${id})`)}`;
}

export const band = (top, bottom, colours) =>
  shaded(colours, (fill) => `<rect y="${top}" width="${WIDTH}" height="${bottom - top}" fill="${fill}"/>`);

export function glow(x, y, radius, colour, strength = 0.8) {
  const id = `g${gradients++}`;
  const stops = [
    [0, 1],
    [0.35, 0.35],
    [1, 0],
  ].map(([offset, share]) => `<stop offset="${offset}" stop-color="${colour}" stop-opacity="${share * strength}"/>`);
  return `<radialGradient id="${id}">${stops.join("")}</radialGradient><circle cx="${x}" cy="${y}" r="${radius}" fill="url(#${id})"/>`;
}

/** A skyline made of a few waves. More of them make it rougher. */
export function ridge(seed, level, swing, waves, colours) {
  const next = random(seed);
  const phases = Array.from({ length: waves }, () => next() * 6.3);
  const heightAt = (x) =>
    phases.reduce(
      (sum, phase, index) => sum + (Math.sin((x / 380) * 1.9 ** index + phase) * swing) / 2.05 ** index,
      level,
    );
  return shaded(
    colours,
    (fill) =>
      `<path fill="${fill}" d="M0 ${HEIGHT}${repeat(401, (step) => `L${step * 6} ${heightAt(step * 6).toFixed(1)}`)}V${HEIGHT}z"/>`,
  );
}

export function stars(seed, count, depth) {
  const next = random(seed);
  return repeat(
    count,
    () =>
      `<circle cx="${next() * WIDTH}" cy="${next() * depth}" r="${0.8 + next() ** 3 * 3}" fill="#fff" opacity="${0.25 + next() * 0.7}"/>`,
  );
}

export function ripples(seed, count, horizon, centre, spread, colour, opacity) {
  const next = random(seed);
  return repeat(count, () => {
    const depth = next() ** 1.5;
    const length = 30 + next() * (50 + depth * 230);
    const x = centre + (next() + next() - 1) * spread * (0.5 + depth) - length / 2;
    return `<rect x="${x}" y="${horizon + 6 + depth * (HEIGHT - horizon)}" width="${length}" height="${2 + depth * 7}" rx="4" fill="${colour}" opacity="${opacity * (0.3 + next() * 0.7)}"/>`;
  });
}

export const cloud = (x, y, scale, colour, opacity) =>
  `<path transform="translate(${x} ${y}) scale(${scale})" fill="${colour}" opacity="${opacity}" d="M-230 0a44 44 0 0 1 62-40a76 76 0 0 1 122-44a98 98 0 0 1 176 30a62 62 0 0 1 96 54z"/>`;

export const bird = (x, y, scale, colour) =>
  `<path transform="translate(${x} ${y}) scale(${scale})" d="M-30-6Q-14-18 0 2Q14-20 32-10" fill="none" stroke="${colour}" stroke-width="4" stroke-linecap="round"/>`;

export const pine = (x, y, scale, colour) =>
  `<path transform="translate(${x} ${y}) scale(${scale})" fill="${colour}" d="M0-200l30 66h-14l34 58h-18l36 62h-62v24h-12v-24h-62l36-62h-18l34-58h-14z"/>`;
