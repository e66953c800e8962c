// Making elements. Text only ever goes in as text.

export const $ = (selector) => document.querySelector(selector);

export const rem = () => Number.parseFloat(getComputedStyle(document.documentElement).fontSize);

const [pen, widths] = [document.createElement("canvas").getContext("2d"), new Map()];

/** The width of some words in the page's font, as a multiple of its size. */
export function ems(words, isBold) {
  const key = `${isBold ? "bold" : "normal"} ${words}`;
  if (!widths.has(key)) {
    pen.font = `${isBold ? "bold" : "normal"} 100px ${getComputedStyle(document.body).fontFamily}`;
    widths.set(key, pen.measureText(words).width / 100);
  }
  return widths.get(key);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const percent = (share) =>
  share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
