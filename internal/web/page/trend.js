// Summaries over time, a small chart for each figure.
import { axes, chart, fix, scale } from "./chart.js";
import { h } from "./dom.js";
import { card } from "./parts.js";
import { brief, number, sentence, value } from "./words.js";

export function trendCard(history, unit, wordTime) {
  const ordered = [...history.filter((s) => s.program), ...history.filter((s) => !s.program)];
  return card("Summary over time", h("span.muted", `by ${unit}`), h("div.multiples", ordered.map((series) => {
    const { points, program, name } = series;
    const describe = (at) => [h("strong", value(points[at].y)), ` at ${unit} ${number(points[at].x)}`, points[at].time && `, ${wordTime(points[at].time)}`];
    const range = `${sentence(unit)} ${number(points[0].x)} to ${number(points.at(-1).x)}`;
    return h("div", { key: `${program} ${name}` },
      h("h3.apart", h("span", name, " ", program !== name && h("small", program || "graph")), h("span.latest", value(points.at(-1).y))),
      chart(`trend-${program}-${name}`, `${program} ${name} by ${unit}`, points.length, (width, cursor) => layout(series, width, cursor), describe, range));
  })));
}

function layout({ points, program }, width, cursor) {
  const height = 140;
  const ys = points.map((p) => p.y);
  const [least, most] = [Math.min(...ys), Math.max(...ys)];
  const pad = (most - least) / 10 || Math.max(Math.abs(most) / 10, 1);
  const y = scale(least >= 0 ? Math.max(least - pad, 0) : least - pad, most + pad, height - 24, 14, { whole: ys.every(Number.isInteger), room: 24 });
  const at = points[cursor ?? points.length - 1];
  const kind = program ? "" : "size";
  const wordY = most < 1e6 || new Set(y.ticks.map(brief)).size < y.ticks.length ? value : brief;
  const left = 12 + 7 * Math.max(4, ...y.ticks.map((tick) => wordY(tick).length));
  const x = scale(points[0].x, Math.max(points.at(-1).x, points[0].x + 1), left, width - 6, { whole: true, room: 64 });
  return {
    height,
    spans: points.map((p) => [x(p.x), x(p.x)]),
    shapes: [
      axes(x, y, points.at(-1).x < 1e6 ? number : brief, wordY),
      h(`path.line.${kind}`, { d: points.map((p, i) => `${i ? "L" : "M"}${fix(x(p.x))} ${fix(y(p.y))}`).join("") }),
      h(`circle.dot.${kind}`, { cx: fix(x(at.x)), cy: fix(y(at.y)), r: 4 }),
    ],
  };
}
