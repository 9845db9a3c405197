import { h } from "./dom.js";
import { card, heading, id, tiles } from "./parts.js";
import { ask, state } from "./state.js";
import { trendCard } from "./trend.js";
import { count, number, sentence, shorten } from "./words.js";

// Of a longer path, the middle is left out.
const MOST_DRAWN = 40;

export function graphView(graph) {
  const kept = graph.programs.map((p) => [p.program, ...(p.args ?? [])].join(" ")).join(", ");
  const named = graph.programs.flatMap((p) => (p.summary ?? []).filter((f) => f.value && f.name.endsWith("vertex")).map((f) => [f.name, id(shorten(f.value, 60)), p.program]));
  const body = [
    heading([id(graph.name), h("span.badge.running", "live graph")], [graph.undirected ? "Undirected" : "Directed", " · keeps ", kept]),
    tiles([
      ["Version", number(graph.version), `since ${new Date(graph.updated).toLocaleString()}`],
      ["Vertices", number(graph.vertices), count(graph.edges, "edge")],
      ["Workers", number(graph.workers), graph.workers ? "hold it in memory" : "it is loaded when it is next used"],
      ...named,
    ]),
    card("Can A reach B?", null, reach(graph)),
    trendCard(graph.history, "version", (time) => new Date(time).toLocaleString()),
  ];
  return { title: graph.name, body };
}

function reach(graph) {
  const onsubmit = (event) => {
    event.preventDefault();
    const [from, to] = ["from", "to"].map((name) => event.target.elements[name].value);
    ask("route", `graphs/${encodeURIComponent(graph.name)}/reach?${new URLSearchParams({ from, to })}`, { from, to });
  };
  const field = (name, label) => h("input", { id: name, "aria-label": label, placeholder: label, required: true, autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
  const { waiting, answer, error, from, to } = state.view.route ?? {};
  return [
    h("form.row", { onsubmit }, field("from", "From vertex A"), field("to", "To vertex B"), h("button.primary", "Find a path")),
    h("div.answer", { id: "route", role: "status" },
      waiting && h("p.muted", "Searching…"),
      error && h("p.error", `${sentence(error)}.`),
      answer && [
        h("p", h(`strong.${answer.reachable ? "yes" : "no"}`, answer.reachable ? "Yes." : "No."), " ", id(from),
          answer.reachable ? [" reaches ", id(to), ` in ${count(answer.path.length - 1, "step")}`] : [" does not reach ", id(to)],
          `, at version ${number(answer.version)}.`, answer.version < graph.version && h("span.muted", " The graph has changed since.")),
        answer.reachable && path(answer.path),
      ]),
  ];
}

function path(ids) {
  const stop = (vertex) => h("li", h("span.vertex", { title: vertex }, id(shorten(vertex, 40))));
  if (ids.length <= MOST_DRAWN) return h("ol.path", ids.map(stop));
  const half = MOST_DRAWN / 2;
  return h("ol.path", ids.slice(0, half).map(stop), h("li", h("span.skipped", `${number(ids.length - MOST_DRAWN)} more`)), ids.slice(-half).map(stop));
}
