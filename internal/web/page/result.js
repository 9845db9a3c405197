// A finished job's result: its distribution, its top rows, and a lookup by id.
import { axes, box, chart, scale } from "./chart.js";
import { h } from "./dom.js";
import { card, id, table } from "./parts.js";
import { ask, state } from "./state.js";
import { trendCard } from "./trend.js";
import { brief, count, number, sentence, shorten, sum, value } from "./words.js";

const TOP_ROWS = 10;

export function resultCards(job) {
  const read = () => ask("summary", `jobs/${job.id}/summary`);
  if (!state.view.summary) read();
  const { answer, error } = state.view.summary;
  const pending = () => (error
    ? [h("p.error", `The result cannot be read: ${error}.`), h("button", { onclick: read }, "Try again")]
    : h("p.muted", `Reading ${count(job.vertices, "row")}…`));
  return [
    h("div.pair", { key: "result" },
      h("div", card("Distribution", null, answer ? distribution(answer) : pending()), card("Look up a vertex", null, lookup(job))),
      card(answer?.distribution.groups ? "Largest groups" : "Top vertices", null, answer ? top(answer) : pending())),
    answer?.history.length > 0 && trendCard(answer.history, "batch", (time) => `the window that ends at ${time}`),
  ];
}

function distribution({ distribution: d, columns }) {
  const { bins } = d;
  if (!bins.length) return h("p.muted", "No vertex has a value.");
  const [one, many, what] = d.groups ? ["group", "groups", `vertices with the same ${columns[0]}`] : ["vertex", "vertices", columns[0]];
  const total = sum(bins, (bin) => bin.count) + d.zeros;
  const layout = (width, cursor) => {
    const [height, lone] = [250, bins.length === 1];
    const shift = !d.log && d.whole && bins[0].to - bins[0].from === 1 ? 0.5 : 0; // a bin of one number stands over its tick
    const ends = (bin) => (lone ? [-0.5, 0.5] : [bin.from - shift, bin.to - shift]);
    const x = scale(lone ? -3 : ends(bins[0])[0], lone ? 3 : ends(bins.at(-1))[1], 48, width - 4, { log: d.log, whole: d.whole, room: 64 });
    const y = scale(0.6, Math.max(...bins.map((bin) => bin.count)) * 1.2, height - 42, 24, { log: true, room: 26 });
    if (lone) x.ticks = [0];
    const spans = bins.map((bin) => ends(bin).map(x));
    const bar = (bin, i) => (bin.count ? box(spans[i][0] + 0.75, y(bin.count), Math.max(spans[i][1] - spans[i][0] - 1.5, 1), y.from - y(bin.count)) : "");
    return {
      height, spans,
      shapes: [
        axes(x, y, lone ? () => bins[0].label : brief),
        h("path.compute", { d: bins.map(bar).join("") }),
        h("text", { y: 12 }, `${sentence(many)} (log scale)`),
        h("text", { x: (x.from + x.to) / 2, y: height - 4, "text-anchor": "middle" }, what + (d.log ? " (log scale)" : "")),
        cursor != null && h("rect.cursor", { x: spans[cursor][0], y: y.to, width: spans[cursor][1] - spans[cursor][0], height: y.from - y.to }),
      ],
    };
  };
  const notes = [
    `${d.sampled ? "About " : ""}${count(total, one, many)}, from ${value(d.least)} to ${value(d.most)}.`,
    d.sampled && " The small ones are counted from a sample.",
    d.zeros > 0 && ` ${number(d.zeros)} at 0, which a log axis cannot show.`,
    d.empty > 0 && ` ${count(d.empty, "vertex has", "vertices have")} no value.`,
  ];
  const describe = (at) => [h("strong", `${d.sampled ? "About " : ""}${count(bins[at].count, one, many)}`), d.groups ? ` of size ${bins[at].label}` : ` with ${what} ${bins[at].label}`];
  return chart("distribution", `${sentence(many)} by ${what}`, bins.length, layout, describe, notes);
}

const cell = (x) => (typeof x === "string" ? id(shorten(x, 400)) : value(x));

function top({ distribution: { groups, sampled }, columns, top: rows }) {
  if (!rows.length) return h("p.muted", groups ? "All groups are small." : "The result has no rows.");
  const names = groups ? [columns[0], "vertices"] : ["vertex", ...columns];
  const list = table("top", [["#", "rank"], ...names.map((name, i) => [name, i ? "right" : "grows"])], rows.map((row, i) => ({ cells: [i + 1, ...names.map((name) => cell(row[name]))] })));
  return [list, sampled && rows.length < TOP_ROWS && h("p.aside.muted", "All other groups are small, and too many to rank.")];
}

function lookup(job) {
  const onsubmit = (event) => {
    event.preventDefault();
    ask("lookup", `jobs/${job.id}/vertex?id=${encodeURIComponent(event.target.elements.vertex.value)}`);
  };
  const { waiting, answer, error } = state.view.lookup ?? {};
  return [
    h("form.row", { onsubmit },
      h("input", { id: "vertex", "aria-label": "The id of a vertex", placeholder: "Its id", required: true, autocomplete: "off", autocapitalize: "off", spellcheck: "false" }),
      h("button.primary", "Look up")),
    h("div.answer", { id: "found", role: "status" },
      waiting && h("p.muted", "Looking…"),
      error && h("p.error", `${sentence(error)}.`),
      answer && h("dl.cells", Object.entries(answer).map(([name, x]) => h("div", h("dt", name), h("dd", typeof x === "number" && !Number.isInteger(x) ? String(x) : cell(x)))))),
  ];
}
