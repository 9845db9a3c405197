import { h } from "./dom.js";
import { badge, callout, cancelButton, card, download, empty, graphLink, id, isOver, isTight, jobLink, memoryShare, progress, table, tiles, when, worked, workerTable } from "./parts.js";
import { refresh, state } from "./state.js";
import { bytes, count, number, percent, shorten, sum } from "./words.js";

const MOST_JOBS = 10_000;

export function clusterView({ workers, jobs, states, graphs, now }) {
  const live = workers.filter((w) => !w.gone);
  const fullest = live.toSorted((a, b) => memoryShare(b) - memoryShare(a))[0];
  const kept = sum(Object.values(states), (n) => n);
  const more = () => {
    state.view.jobs = Math.min(4 * state.view.jobs, MOST_JOBS);
    refresh();
  };
  const body = [
    h("h1.unseen", { key: "heading" }, "Cluster"),
    fullest && isTight(fullest) && callout("warn", "Worker ", id(fullest.name), ` uses ${percent(fullest.memory, fullest.job_memory_limit)} of its memory limit. A job that goes over it is stopped.`),
    tiles([
      ["Workers", number(live.length), workers.length > live.length ? `${workers.length - live.length} gone lately` : count(sum(live, (w) => w.threads), "thread")],
      ["Running", number(states.running ?? 0), `${number(states.queued ?? 0)} queued`],
      ["Succeeded", number(states.succeeded ?? 0), `${number(states.failed ?? 0)} failed, ${number(states.cancelled ?? 0)} cancelled`],
      ["Fullest worker", fullest ? percent(fullest.memory, fullest.job_memory_limit) : "–", fullest && `${bytes(fullest.memory)} of ${bytes(fullest.job_memory_limit)}`],
    ]),
    card("Jobs", kept > jobs.length && h("span.muted", `${number(jobs.length)} of ${number(kept)}`),
      jobs.length ? jobTable(jobs, now) : empty("There are no jobs yet. Submit one:", "freshet submit reach-size edges.tsv"),
      kept > jobs.length && jobs.length < MOST_JOBS && h("button.more", { onclick: more }, "Show more")),
    card("Workers", null, workers.length ? workerTable(workers, now) : empty("No worker has joined, so jobs wait. Start one:", "freshet worker --master ADDRESS")),
    card("Live graphs", null, graphs.length ? graphTable(graphs, now) : empty("There are none yet. Create one:", "freshet graph create NAME edges.tsv --keep reach-size")),
  ];
  return { title: "Cluster", body };
}

function outcome(job) {
  if (!isOver(job)) return progress(job);
  if (job.error) return h("span.error", shorten(job.error.split("\n")[0], 240));
  const steps = job.batches ? count(job.batches, "batch", "batches") : count(job.superstep, "superstep");
  return `${steps} in ${worked(job)}${job.recoveries ? `, ${count(job.recoveries, "recovery", "recoveries")}` : ""}`;
}

function jobTable(jobs, now) {
  return table("stacks.jobs", [["Job", "lead"], ["State", "corner"], ["Progress", "wide"], ["Submitted", "right"], ["Action", "action"]], jobs.map((job) => ({
    key: job.id,
    cells: [
      [h("div.name", jobLink(job.id, job.program)), h("small", id(job.id), job.input && [" · ", id(shorten(job.input.split(/[/\\](?=[^/\\]+.?$)/).at(-1), 40))])],
      badge(job.state),
      outcome(job),
      when(job.submitted, now),
      isOver(job) ? job.state === "succeeded" && download(job, "csv", "Download") : cancelButton(job),
    ],
  })));
}

function graphTable(graphs, now) {
  const columns = [["Graph", "lead"], ["Version", "right"], ["Vertices", "right"], ["Edges", "right"], ["Updated", "right"]];
  return table("stacks", columns, graphs.map((g) => ({
    key: g.id,
    cells: [[h("div.name", graphLink(g.name)), h("small", g.programs.map((p) => p.program).join(", "))], number(g.version), number(g.vertices), number(g.edges), when(g.updated, now)],
  })));
}
