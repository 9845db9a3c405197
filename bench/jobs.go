package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// sample is one run of one job, whose answer was right.
type sample struct {
	compute, total float64  // seconds; total is from file to result
	peak           float64  // bytes
	report         struct { // Freshet's own
		Compute    float64 `json:"compute_seconds"`
		Load       float64 `json:"load_seconds"`
		Checkpoint float64 `json:"checkpoint_seconds"`
		BytesSent  float64 `json:"bytes_sent"`
		Reruns     int     `json:"reruns"`
	}
}

type job struct {
	name string
	run  func(context.Context) (sample, error)
}

const (
	reachSize   = "reach-size"
	reachPlain  = "reach-size --method plain"
	reachExact  = "reach-size --exact"
	igraphReach = "igraph"
	pageRank    = "pagerank"
	gapPageRank = "GAP pr_spmv"
	bfs         = "bfs"
	gapBFS      = "GAP bfs"
)

func (s *settings) jobs(g *graph) []job {
	depths, reached := g.search(g.source)
	jobs := []job{
		s.freshetJob(g, reachSize, g.sizeWithin(fourDeviations)),
		s.freshetJob(g, pageRank, g.rightRank, "--iterations", strconv.Itoa(iterations)),
		s.freshetJob(g, bfs, equalTo(depths), "--source", strconv.Itoa(g.source)),
	}
	if g.plain {
		jobs = append(jobs, s.freshetJob(g, reachPlain, g.sizeWithin(fourDeviations)))
	}
	if g.real != "" {
		jobs = append(jobs, s.freshetJob(g, reachExact, g.sizeWithin(0)))
	}
	if s.gap != "" {
		const float32Slack = 0.01 // GAP adds up to a million shares in single precision
		best := slices.Max(g.ranks(iterations, true))
		jobs = append(jobs,
			s.gapJob(g, gapPageRank, `(?m)^\d+:(\S+)$`, best, float32Slack, "-i", strconv.Itoa(iterations), "-t", "0"),
			s.gapJob(g, gapBFS, `BFS Tree has (\d+) nodes`, float64(reached), 0, "-r", strconv.Itoa(g.source)))
	}
	if s.python != "" && g.igraph {
		jobs = append(jobs, s.igraphJob(g, g.sizeWithin(0)))
	}
	return jobs
}

// fourDeviations is how far a right estimate can be off.
const fourDeviations = 0.2

func (g *graph) sizeWithin(slack float64) func(int, float64) bool {
	return func(v int, got float64) bool {
		want, sampled := g.sizes[v]
		return !sampled || near(got, float64(want), slack)
	}
}

func (g *graph) rightRank(v int, got float64) bool { return near(got, g.trueRanks[v], 1e-9) }

func near(got, want, slack float64) bool { return math.Abs(got-want) <= slack*want }

// checkResult reads a result of one row for each vertex. An empty cell is -1.
func (g *graph) checkResult(path string, right func(v int, value float64) bool) error {
	rows := -1
	err := eachLine(path, func(id, cell []byte) error {
		if rows++; rows == 0 {
			return nil
		}
		if len(cell) == 0 {
			cell = []byte("-1")
		}
		v, errID := strconv.Atoi(string(id))
		value, errCell := strconv.ParseFloat(string(cell), 64)
		if errID != nil || errCell != nil || v >= len(g.named) || !right(v, value) {
			return fmt.Errorf("wrong answer: %s for vertex %s", cell, id)
		}
		return nil
	})
	if err == nil && rows != g.vertices {
		err = fmt.Errorf("wrong answer: %d rows for %d vertices", rows, g.vertices)
	}
	return err
}

func (s *settings) freshetJob(g *graph, name string, right func(int, float64) bool, flags ...string) job {
	out, reportPath := filepath.Join(s.dir, "out.tsv"), filepath.Join(s.dir, "report.json")
	args := slices.Concat([]string{s.freshet, "run"}, strings.Fields(name),
		[]string{g.path, "--master=", "--threads", strconv.Itoa(s.threads), "-o", out, "--report", reportPath}, flags)
	return job{name, func(ctx context.Context) (sample, error) {
		_ = os.Remove(out) // a stale answer must not pass
		p, err := s.execute(ctx, args...)
		if err != nil {
			return sample{}, err
		}
		measured := sample{total: p.Seconds, peak: p.Peak}
		text, err := os.ReadFile(reportPath)
		if err = errors.Join(err, json.Unmarshal(text, &measured.report)); right != nil { // or the caller checks it
			err = errors.Join(err, g.checkResult(out, right))
		}
		measured.compute = measured.report.Compute
		return measured, err
	}}
}

// gapJob takes GAP's times as it prints them, and checks one figure of its answer.
func (s *settings) gapJob(g *graph, name, answer string, want, slack float64, flags ...string) job {
	args := append([]string{filepath.Join(s.gap, strings.TrimPrefix(name, "GAP ")), "-f", g.path, "-n", "3", "-a"}, flags...)
	return job{name, func(ctx context.Context) (sample, error) {
		p, err := s.execute(ctx, args...)
		figure := func(pattern string) float64 {
			x, errFigure := figureIn(p.Output, pattern)
			err = errors.Join(err, errFigure)
			return x
		}
		if got := figure(answer); !near(got, want, slack) {
			err = errors.Join(err, fmt.Errorf("wrong answer: %g, want %g", got, want))
		}
		kernel := figure(`Average Time: +(\S+)`)
		total := figure(`Read Time: +(\S+)`) + figure(`Build Time: +(\S+)`) + kernel
		return sample{compute: kernel, total: total, peak: p.Peak}, err
	}}
}

func figureIn(output, pattern string) (float64, error) {
	match := regexp.MustCompile(pattern).FindStringSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("no %s in its output", pattern)
	}
	return strconv.ParseFloat(match[1], 64)
}

const igraphScript = `
import igraph, sys, time
g = igraph.Graph.Read_Edgelist(sys.argv[1], directed=True).simplify()
start = time.perf_counter()
sizes = g.neighborhood_size(order=g.vcount(), mode="out")
print(time.perf_counter() - start)
with open(sys.argv[2], "w") as out:
    out.write("vertex size\n" + "".join(f"{v} {size}\n" for v, size in enumerate(sizes)))
`

func (s *settings) igraphJob(g *graph, right func(int, float64) bool) job {
	out := filepath.Join(s.dir, "igraph.txt")
	return job{igraphReach, func(ctx context.Context) (sample, error) {
		p, err := s.execute(ctx, s.python, "-c", igraphScript, g.path, out)
		if err != nil {
			return sample{}, err
		}
		compute, err := strconv.ParseFloat(strings.TrimSpace(p.Output), 64)
		return sample{compute: compute, total: p.Seconds, peak: p.Peak}, errors.Join(err, g.checkResult(out, right))
	}}
}
