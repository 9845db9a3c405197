// Chooses the view by the address, and keeps it current.
import { clusterView } from "./cluster.js";
import { h, show } from "./dom.js";
import { graphView } from "./graph.js";
import { jobView } from "./job.js";
import { loginView } from "./login.js";
import { callout } from "./parts.js";
import { call, redraw, refresh, state } from "./state.js";
import { sentence } from "./words.js";

const EVERY = 1000;
const PATIENCE = 10_000;
const main = document.querySelector("main");

function go() {
  // The name stays encoded: it goes back into an address.
  const [, kind, name] = location.hash.match(/^#\/(jobs|graphs)\/(\w[^/?#\\]*)$/) ?? [];
  state.view.leaving?.abort();
  state.view = { leaving: new AbortController(), cursors: {}, jobs: 25, draw: { jobs: jobView, graphs: graphView }[kind] ?? clusterView };
  state.view.path = () => (kind ? `${kind}/${name}` : `cluster?jobs=${state.view.jobs}`);
  main.replaceChildren();
  refresh();
}

let timer;
let turn = 0;

async function poll() {
  clearTimeout(timer);
  const { view } = state;
  const mine = ++turn;
  if (state.loggedOut || (document.hidden && view.data)) return redraw();
  try {
    const signal = AbortSignal.timeout(PATIENCE);
    state.about ??= await call("cluster?jobs=0", { signal });
    const data = await call(view.path(), { signal });
    if (mine !== turn) return;
    Object.assign(view, { data, error: null });
    state.unreachable = false;
  } catch (error) {
    if (mine !== turn) return;
    state.unreachable = !error.status;
    if (error.status) Object.assign(view, { data: null, error: error.status !== 401 && error.message });
    else state.about = null;
  }
  redraw();
  timer = setTimeout(poll, view.data?.finished && !state.unreachable ? 5 * EVERY : EVERY);
}

async function logOut() {
  try {
    await call("logout", { method: "POST" });
    Object.assign(state, { loggedOut: true, about: null });
  } catch {
    state.unreachable = true;
  }
  go();
}

function standing() {
  if (state.loggedOut) return [];
  return [
    h(state.unreachable ? "span.pulse.lost" : "span.pulse", { key: "pulse", role: "status" }, state.unreachable ? "No answer from the master; trying again" : "Live"),
    state.about && h("span.version", { key: "version" }, state.about.version),
    state.about?.secured && h("button.quiet", { key: "out", onclick: logOut }, "Log out"),
  ];
}

function content({ view } = state) {
  if (state.loggedOut) return { title: "Log in", body: loginView() };
  if (view.data) return view.draw(view.data);
  return { body: view.error && [callout("bad", sentence(view.error)), h("p", h("a", { href: "#/" }, "Back to the cluster"))] };
}

let frame;

function draw() {
  frame = null;
  const { title, body } = content();
  document.title = title ? `${title} · Freshet` : "Freshet";
  main.classList.toggle("stale", state.unreachable);
  show(document.querySelector("#standing"), standing());
  const hadLogin = main.querySelector("#token");
  show(main, body);
  if (!hadLogin) main.querySelector("#token")?.focus();
}

addEventListener("redraw", () => (frame ??= requestAnimationFrame(draw)));
addEventListener("refresh", poll);
addEventListener("resize", redraw);
addEventListener("hashchange", () => {
  go();
  main.focus();
  scrollTo(0, 0);
});
document.addEventListener("visibilitychange", refresh);
go();
