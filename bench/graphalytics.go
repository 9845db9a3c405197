package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const graphalyticsName = "graphalytics"

// asGraphalytics writes a graph as that suite ships its R-MAT graphs: undirected, each edge
// once, no loops, with a list of the vertices. libgrape-lite would count a repeat twice.
func (s *settings) asGraphalytics(directed *graph) (*graph, error) {
	var edges []uint64
	for _, e := range directed.edgeList() {
		if e[0] != e[1] {
			edges = append(edges, uint64(e[0])<<32|uint64(e[1]), uint64(e[1])<<32|uint64(e[0]))
		}
	}
	g := newGraph(edges)
	g.path = filepath.Join(s.dir, graphalyticsName+".el")
	var rows, vertices []byte
	for v, named := range g.named {
		if named {
			vertices = fmt.Appendln(vertices, v)
		}
		for _, u := range g.out(v) {
			if int(u) > v {
				rows = fmt.Appendln(rows, v, u)
			}
		}
	}
	return g, errors.Join(os.WriteFile(g.path, rows, 0o600), os.WriteFile(g.path+".ids", vertices, 0o600), writeWeighted(g.path, g.path+".wel"))
}

// analytic is one of the six programs, under its two names.
type analytic struct {
	ours, theirs string
	right        func(int, float64) bool
	flags        []string
}

func (g *graph) analytics() []analytic {
	depths, _ := g.search(g.source)
	least, _ := g.leastLinked()
	ranks, coefficients, source := g.ranks(iterations, false), g.sampleCoefficients(), []string{"--source", strconv.Itoa(g.source)}
	return []analytic{
		{bfs, "bfs", equalTo(depths), source},
		{sssp, "sssp", equalTo(g.distances()), source},
		{pageRank, "pagerank", func(v int, x float64) bool { return near(x, ranks[v], 1e-9) }, []string{"--iterations", strconv.Itoa(iterations)}},
		{components, "wcc", equalTo(least), nil},
		{"cdlp", "cdlp", equalTo(g.propagatedLabels()), nil},
		{"lcc", "lcc", func(v int, x float64) bool { want, sampled := coefficients[v]; return !sampled || near(x, want, 1e-9) }, nil},
	}
}

func grapeOn(program string, processes int) string { return "grape " + onWorkers(program, processes) }

func (s *settings) graphalyticsTables(ctx context.Context) (string, error) {
	g, err := s.prepare(ctx, graphSpecs[0])
	if err == nil {
		g, err = s.asGraphalytics(g)
	}
	if err != nil {
		return "", err
	}
	var jobs []job
	all, r := g.analytics(), result{name: graphalyticsName, samples: map[string][]sample{}}
	for _, a := range all {
		input := *g
		if a.ours == sssp {
			input.path += ".wel"
		}
		for workers := 1; workers <= 2; workers++ {
			jobs = append(jobs, job{onWorkers(a.ours, workers), func(ctx context.Context) (sample, error) { return s.runAnalytic(ctx, &input, a, workers) }})
			if s.grape != "" {
				jobs = append(jobs, job{grapeOn(a.ours, workers), func(ctx context.Context) (sample, error) { return s.runGrape(ctx, &input, g.path+".ids", a, workers) }})
			}
		}
	}
	err = s.sample(ctx, r, jobs)
	var b strings.Builder
	b.WriteString("| program | processes | compute, s | libgrape-lite's | ratio | file to result, s | libgrape-lite's | ratio |\n| --- | --- | --- | --- | --- | --- | --- | --- |\n")
	for _, a := range all {
		for workers := 1; workers <= 2; workers++ {
			fmt.Fprintf(&b, "| `%s` | %d |", a.ours, workers)
			for _, of := range []measure{compute, total} {
				ours, _ := r.summary(onWorkers(a.ours, workers), of)
				theirs, _ := r.summary(grapeOn(a.ours, workers), of)
				fmt.Fprintf(&b, " %s | %s | %s |", r.cell(onWorkers(a.ours, workers), of), r.cell(grapeOn(a.ours, workers), of), humanFloat(ours/theirs))
			}
			b.WriteString("\n")
		}
	}
	return b.String(), err
}

// runAnalytic runs several workers as processes of a cluster, as the peer's are.
func (s *settings) runAnalytic(ctx context.Context, g *graph, a analytic, workers int) (sample, error) {
	flags := append([]string{"--undirected"}, a.flags...)
	if workers > 1 {
		c, err := s.startCluster(ctx, workers, true)
		defer c.stop()
		if err != nil {
			return sample{}, err
		}
		flags = append(flags, c.flags...)
	}
	return s.freshetJob(g, a.ours, a.right, flags...).run(ctx)
}

func (s *settings) runGrape(ctx context.Context, g *graph, vertices string, a analytic, processes int) (sample, error) {
	out, threads, source := filepath.Join(s.dir, "grape"), strconv.Itoa(max(s.threads/processes, 1)), strconv.Itoa(g.source)
	if err := errors.Join(os.RemoveAll(out), os.Mkdir(out, 0o750)); err != nil {
		return sample{}, err
	}
	args := []string{
		s.grape, "--opt", "--application", a.theirs, "--efile", g.path, "--vfile", vertices, "--out_prefix", out,
		"--app_concurrency", threads, "--load_concurrency", threads, "--bfs_source", source, "--sssp_source", source,
		"--vertex_num", strconv.Itoa(g.vertices), "--edge_num", strconv.Itoa(len(g.targets) / 2),
	}
	// The processes talk over shared memory, and a lone one keeps both cores.
	args = slices.Concat([]string{"mpirun", "--allow-run-as-root", "--bind-to", "none", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "-n", strconv.Itoa(processes)}, args)
	p, err := s.execute(ctx, args...)
	if err != nil {
		return sample{}, err
	}
	kernel, errKernel := figureIn(p.Remarks, `run algorithm: (\S+)`)
	return sample{compute: kernel, total: p.Seconds}, errors.Join(errKernel, g.checkGrape(out, processes, a))
}

// checkGrape joins the peer's parts into a result of our form.
func (g *graph) checkGrape(folder string, parts int, a analytic) error {
	text := []byte("vertex value\n")
	for part := range parts {
		rows, err := os.ReadFile(filepath.Join(folder, fmt.Sprint("result_frag_", part)))
		if text = append(text, rows...); err != nil {
			return err
		}
	}
	whole := filepath.Join(folder, "whole")
	if err := os.WriteFile(whole, text, 0o600); err != nil {
		return err
	}
	least, _ := g.leastLinked()
	return g.checkResult(whole, func(v int, x float64) bool {
		if x >= math.MaxInt64 {
			x = -1
		} else if a.ours == components && int(x) < len(least) {
			x = float64(least[int(x)]) // it names a component by any member
		}
		return a.right(v, x)
	})
}
