"use strict";

// What the browser tests share. It runs before a page's own scripts, so that it sees their errors.
const problems = [];
addEventListener("error", event => problems.push(`error: ${event.message}`));
addEventListener("unhandledrejection", event => problems.push(`rejection: ${event.reason}`));
addEventListener("securitypolicyviolation", event => problems.push(`request: ${event.blockedURI}`));

const $ = selector => document.querySelector(selector);
const $$ = selector => [...document.querySelectorAll(selector)];
const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
const button = (scope, text) => $$(`${scope} button`).find(b => b.textContent === text);
const cells = (table, title) => {
  const index = button(table, title).parentElement.cellIndex;
  return $$(`${table} tbody tr`).map(row => row.cells[index].textContent);
};
const pixels = viewer => {
  const canvas = $(`${viewer} canvas`);
  return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
};
// change is the mean difference of two sets of pixels, out of 255.
const change = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;

// mouse sends an event to a point of an element, in its own pixels.
function mouse(target, type, { X, Y }, more = {}) {
  const box = target.getBoundingClientRect(), Kind = type === "wheel" ? WheelEvent : PointerEvent;
  target.dispatchEvent(new Kind(type, { bubbles: true, cancelable: true, pointerId: 1, clientX: box.left + X, clientY: box.top + Y, ...more }));
}

function dragMouse(target, from, to = from) {
  mouse(target, "pointerdown", from);
  for (const type of ["pointermove", "pointerup", "click"]) mouse(target, type, to);
}

// drive runs the steps, and replaces the page with what they found.
async function drive(steps) {
  let found;
  try {
    if (typeof ready !== "undefined") await ready;
    found = await steps();
  } catch (error) {
    problems.push(error.stack ?? String(error));
  }
  if (window.injected || $("#injected")) problems.push("a name was read as markup");
  document.documentElement.textContent = `RESULT${encodeURIComponent(JSON.stringify({ problems, found }))}RESULT`;
}
