package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

type result struct {
	name    string
	edges   int
	samples map[string][]sample // by job
}

type results []result

type measure func(s sample, edges float64) float64

func compute(s sample, _ float64) float64          { return s.compute }
func total(s sample, _ float64) float64            { return s.total }
func peak(s sample, _ float64) float64             { return s.peak }
func peakPerEdge(s sample, edges float64) float64  { return s.peak / edges }
func totalPerEdge(s sample, edges float64) float64 { return s.total / edges }

func sentPerEdge(s sample, edges float64) float64 { return s.report.BytesSent / edges }
func checkpointed(s sample, _ float64) float64    { return s.compute / (s.compute - s.report.Checkpoint) }

// summary returns NaN for what was not measured. The spread is the range of the
// runs over their median.
func (r result) summary(job string, of measure) (median, spread float64) {
	var values []float64
	for _, s := range r.samples[job] {
		values = append(values, of(s, float64(r.edges)))
	}
	if slices.Sort(values); len(values) == 0 || values[0] == 0 {
		return math.NaN(), math.NaN()
	}
	median = (values[len(values)/2] + values[(len(values)-1)/2]) / 2
	return median, (values[len(values)-1] - values[0]) / median
}

func (all results) median(graph, job string, of measure) float64 {
	for _, r := range all {
		if r.name == graph {
			median, _ := r.summary(job, of)
			return median
		}
	}
	return math.NaN()
}

type targets struct{ *strings.Builder }

func newTargets() targets {
	t := targets{new(strings.Builder)}
	t.WriteString("| measure | target | measured | |\n| --- | --- | --- | --- |\n")
	return t
}

func (t targets) row(what, relation string, bound, got float64) {
	figure, verdict := fmt.Sprintf("%.2f", got), "missed"
	if math.IsNaN(got) {
		figure, verdict = "not measured", ""
	} else if relation == "≤" && got <= bound || relation == "≥" && got >= bound {
		verdict = "met"
	}
	fmt.Fprintf(t.Builder, "| %s | %s %g | %s | %s |\n", what, relation, bound, figure, verdict)
}

func (all results) targets() string {
	b := newTargets()
	row := b.row
	ratio := func(graph, job, other string, of measure) float64 {
		return all.median(graph, job, of) / all.median(graph, other, of)
	}
	for _, pair := range [][2]string{{reachSize, gapPageRank}, {pageRank, gapPageRank}, {bfs, gapBFS}, {components, gapCC}} {
		row("`"+pair[0]+"` file to result over the read, build and kernel of "+pair[1], "≤", 0.4, ratio("rmat20", pair[0], pair[1], total))
	}
	row("`reach-size` compute over GAP's 10 PageRank iterations", "≤", 0.5, ratio("rmat20", reachSize, gapPageRank, compute))
	row("`pagerank` compute over GAP's", "≤", 1, ratio("rmat20", pageRank, gapPageRank, compute))
	for _, pair := range [][2]string{{bfs, gapBFS}, {sssp, gapSSSP}, {components, gapCC}} {
		row("`"+pair[0]+"` compute over GAP's", "≤", 1.25, ratio("rmat20", pair[0], pair[1], compute))
	}
	row("compute of PageRank as a user writes it, over the built-in's", "≤", 1.5, ratio("rmat20", ownPageRank, pageRank, compute))
	row("`reach-size --method plain` compute over `auto`", "≥", 15, ratio("rmat20", reachPlain, reachSize, compute))
	row("dag: `reach-size --method plain` compute over `auto`", "≥", 3, ratio("dag", reachPlain, reachSize, compute))
	row(fmt.Sprintf("dag: the sets that `reach-size` moves, as a share of a copy's %.0f GB/s", all.median("dag", copyTraffic, peak)/1e9), "≥", 0.5, ratio("dag", sweepTraffic, copyTraffic, peak))
	for _, program := range []string{reachSize, pageRank, bfs, sssp, components} {
		row("`"+program+"` compute, one thread over two", "≥", 1.7, ratio("rmat20", onOneThread(program), program, compute))
	}
	for _, program := range []string{reachSize, pageRank} {
		row("`"+program+"` file to result, one thread over two", "≥", 1.7, ratio("rmat20", onOneThread(program), program, total))
		row("`"+program+"` peak memory, bytes an edge", "≤", 16, all.median("rmat20", program, peakPerEdge))
		row("`"+program+"` file to result per edge, rmat23 over rmat20", "≤", 1.3, all.median("rmat23", program, totalPerEdge)/all.median("rmat20", program, totalPerEdge))
	}
	for _, program := range []string{reachSize, pageRank} {
		row("cluster: `"+program+"` compute, 2 workers of 1 thread over 1 worker of 2", "≤", 1.4, ratio(clusterGraph, onWorkers(program, 2), onWorkers(program, 1), compute))
		row("cluster: `"+program+"` peak memory, the largest of 4 workers over a lone one", "≤", 0.45, ratio(clusterGraph, onWorkers(program, 4), onWorkers(program, 1), peak))
	}
	row("cluster: the master's peak memory with an upload to 4 workers, MB", "≤", 100, all.median(clusterGraph, uploaded, peak)/1e6)
	row("cluster: compute with default checkpoints over compute without their time", "≤", 1.1, all.median(clusterGraph, longRanking, checkpointed))
	row("cluster: seconds from `kill -9` of a worker to the next superstep", "≤", 10, all.median(clusterGraph, killed, total))
	row("cluster: the same after SIGSTOP", "≤", 10, all.median(clusterGraph, stopped, total))
	return b.String()
}

// table has a row for each job. A peer's row gives Freshet's time over its own.
func (all results) table() string {
	var b strings.Builder
	b.WriteString("| graph | job | compute, s | file to result, s | peak, MB | Freshet over peer: compute, file to result |\n| --- | --- | --- | --- | --- | --- |\n")
	rival := map[string]string{igraphReach: reachExact, gapPageRank: pageRank, gapBFS: bfs, gapSSSP: sssp, gapCC: components}
	for _, r := range all {
		if r.name == clusterGraph {
			continue
		}
		if r.edges == 0 {
			fmt.Fprintf(&b, "| %s | | not measured | | | |\n", r.name)
			continue
		}
		label := fmt.Sprintf("%s, %s edges", r.name, humanize.Comma(int64(r.edges)))
		for _, job := range []string{reachSize, reachPlain, reachExact, igraphReach, pageRank, gapPageRank, bfs, gapBFS, sssp, gapSSSP, components, gapCC} {
			if len(r.samples[job]) == 0 {
				if len(r.samples[rival[job]]) > 0 {
					fmt.Fprintf(&b, "| | %s | not measured | | | |\n", job)
				}
				continue
			}
			ratios := ""
			if ours, isPeer := rival[job]; isPeer {
				ratios = fmt.Sprintf("%s, %s", humanFloat(all.median(r.name, ours, compute)/all.median(r.name, job, compute)),
					humanFloat(all.median(r.name, ours, total)/all.median(r.name, job, total)))
			}
			fmt.Fprintf(&b, "| %s | %s | %s | %s | %.0f | %s |\n", label, job, r.cell(job, compute), r.cell(job, total), all.median(r.name, job, peak)/1e6, ratios)
			label = ""
		}
	}
	return b.String()
}

func (all results) clusterTables() string {
	at := slices.IndexFunc(all, func(r result) bool { return r.name == clusterGraph })
	if at < 0 {
		return ""
	}
	var b strings.Builder
	r := all[at]
	b.WriteString("| job | compute, s | file to result, s | a worker's peak, MB |\n| --- | --- | --- | --- |\n")
	for _, program := range []string{reachSize, pageRank} {
		for _, workers := range clusterSizes {
			job := onWorkers(program, workers)
			fmt.Fprintf(&b, "| %s | %s | %s | %.0f |\n", job, r.cell(job, compute), r.cell(job, total), all.median(r.name, job, peak)/1e6)
		}
	}
	b.WriteString("\n| workers | to load | `reach-size`, after that | an iteration of `pagerank` |\n| --- | --- | --- | --- |\n")
	for _, workers := range trafficSizes {
		sent := func(program string) float64 { return all.median(r.name, traffic(program, workers), sentPerEdge) }
		load := sent(loadOnly)
		fmt.Fprintf(&b, "| %d | %s | %s | %s |\n", workers, humanFloat(load), humanFloat(sent(reachSize)-load), humanFloat((sent(pageRank)-load)/iterations))
	}
	return b.String()
}

func (r result) cell(job string, of measure) string {
	median, spread := r.summary(job, of)
	return fmt.Sprintf("%s (%.0f%%)", humanFloat(median), 100*spread)
}

// humanFloat keeps three digits, without an exponent.
func humanFloat(x float64) string {
	if !(x > 0) {
		return "-"
	}
	return fmt.Sprintf("%.*f", max(2-int(math.Floor(math.Log10(x))), 0), x)
}
