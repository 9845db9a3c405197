package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

const (
	sssp        = "sssp"
	gapSSSP     = "GAP sssp"
	gapCC       = "GAP cc"
	ownPageRank = "my-pagerank"
)

func onOneThread(job string) string { return job + " on one thread" }

// analyticsJobs are sssp and components, beside GAP's.
func (s *settings) analyticsJobs(g *graph) ([]job, error) {
	weighted := *g
	weighted.path = strings.TrimSuffix(g.path, ".el") + ".wel"
	if err := writeWeighted(g.path, weighted.path); err != nil {
		return nil, err
	}
	least, count := g.leastLinked()
	source := strconv.Itoa(g.source)
	jobs := []job{s.freshetJob(&weighted, sssp, equalTo(g.distances()), "--source", source), s.freshetJob(g, components, equalTo(least))}
	if s.gap == "" {
		return jobs, nil
	}
	_, reached := g.search(g.source)
	return append(jobs, s.gapJob(g, gapCC, `There are (\d+) components`, float64(count), 0), withBestDelta(func(delta int) job {
		return s.gapJob(&weighted, gapSSSP, `SSSP Tree reaches (\d+) nodes`, float64(reached), 0, "-r", source, "-d", strconv.Itoa(delta))
	})), nil
}

func writeWeighted(from, to string) error {
	var text []byte
	err := eachLine(from, func(first, second []byte) error {
		a, _ := strconv.Atoi(string(first)) // readGraph has checked them
		b, _ := strconv.Atoi(string(second))
		text = fmt.Appendln(text, a, b, weightOf(uint32(a), uint32(b)))
		return nil
	})
	if err != nil {
		return err
	}
	return os.WriteFile(to, text, 0o600)
}

// withBestDelta tunes GAP's bucket width for the graph, as its users are told to.
func withBestDelta(with func(delta int) job) job {
	var best job
	return job{gapSSSP, func(ctx context.Context) (sample, error) {
		for delta, least := 1, math.Inf(1); best.name == "" && delta <= 1024; delta *= 4 {
			tried, err := with(delta).run(ctx)
			if err != nil {
				return tried, err
			}
			if tried.compute < least {
				least, best.run = tried.compute, with(delta).run
			}
		}
		best.name = gapSSSP
		return best.run(ctx)
	}}
}

// variantJobs are jobs of the headline graph again: on one thread, and from a user's binary.
func (s *settings) variantJobs(ctx context.Context, g *graph) (jobs []job, err error) {
	one, own := *s, *s
	one.threads, one.gap, one.python = 1, "", ""
	all, err := one.analyticsJobs(g)
	for _, j := range slices.Concat(one.jobs(g), all) {
		if j.name != reachPlain {
			jobs = append(jobs, job{onOneThread(j.name), j.run})
		}
	}
	if err == nil {
		own.freshet, err = s.build(ctx, "examples/pagerank")
	}
	return append(jobs, own.freshetJob(g, ownPageRank, g.rightRank)), err
}
