// What the page knows, and its calls to the master.

export const state = {
  about: null, // the master's version, and whether it has a token
  loggedOut: false,
  unreachable: false,
  view: {}, // of the place in hand; replaced when the user goes elsewhere
};

export const redraw = () => dispatchEvent(new Event("redraw"));
export const refresh = () => dispatchEvent(new Event("refresh"));

// A whole number past 2^53 keeps its digits, as a string.
const exact = (_, x, context) => (typeof x === "number" && !Number.isSafeInteger(x) && /^-?\d+$/.test(context?.source) ? context.source : x);

// call returns a route's JSON. What it throws has a status if the master answered.
export async function call(path, options = {}) {
  const response = await fetch(`api/${path}`, options);
  const text = await response.text();
  const isJSON = response.headers.get("Content-Type") === "application/json"; // a proxy may answer instead
  if (response.ok) return JSON.parse(text, path.includes("/vertex?") ? exact : undefined);
  if (response.status === 401) state.loggedOut = true;
  throw Object.assign(new Error(isJSON ? JSON.parse(text).error : `the answer was ${response.status}`), { status: isJSON && response.status });
}

// ask keeps the state of a call in view[name]: {waiting}, then {answer} or {error}.
export async function ask(name, path, about = {}) {
  const { view } = state;
  const mine = (view[name] = { ...about, waiting: true });
  redraw();
  try {
    mine.answer = await call(path, { signal: view.leaving.signal });
  } catch (error) {
    mine.error = error.status ? error.message : "the master cannot be reached";
  }
  mine.waiting = false;
  redraw();
}
