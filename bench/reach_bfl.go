package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const (
	bflName  = "bfl"
	bflPairs = 250_000

	bflOneThread  = "Freshet"
	bflTwoThreads = "Freshet, 2 threads"
	bflTimed      = "C++"
	bflPublished  = "C++ as published"
)

// An index's sample has the seconds of its queries as compute, those of its build as
// total, and its bytes as peak.
var queryTime, buildTime, indexSize measure = compute, total, peak

// readGRA keeps the file's own ids, and the vertices with no edge. It leaves the file
// unpacked, for the peer.
func (s *settings) readGRA(spec graphSpec) (*graph, error) {
	text, err := readUnpacked(filepath.Join(s.data, spec.real))
	if err != nil {
		return nil, err
	}
	g := &graph{graphSpec: spec, path: filepath.Join(s.dir, spec.name+".gra"), offsets: []int{0}}
	for line := range strings.Lines(string(text)) {
		vertex, neighbors, isList := strings.Cut(line, ":")
		if !isList {
			continue
		}
		if vertex != strconv.Itoa(g.vertices) {
			return nil, fmt.Errorf("%s: vertex %s is out of order", spec.real, vertex)
		}
		for _, field := range strings.Fields(strings.ReplaceAll(neighbors, "#", "")) {
			to, err := strconv.ParseUint(field, 10, 32)
			if err != nil {
				return nil, err
			}
			g.targets = append(g.targets, uint32(to))
		}
		g.named, g.offsets, g.vertices = append(g.named, true), append(g.offsets, len(g.targets)), g.vertices+1
	}
	return g, os.WriteFile(g.path, text, 0o600)
}

// bflJobs writes pairs with their answers in a third column, which the peer checks itself.
func (s *settings) bflJobs(g *graph, halfPositive bool) ([]job, error) {
	pairs, truth := g.drawPairs(bflPairs, halfPositive)
	var text []byte
	want := []byte("from\tto\treachable\n")
	for i, pair := range pairs {
		text = fmt.Appendln(text, pair[0], pair[1], map[bool]int{true: 1}[truth[i]])
		want = fmt.Appendf(want, "%d\t%d\t%t\n", pair[0], pair[1], truth[i])
	}
	path, reportPath := filepath.Join(s.dir, "pairs.txt"), filepath.Join(s.dir, "report.json")
	ours := func(name, threads string) job {
		return job{name, func(ctx context.Context) (sample, error) {
			got, err := exec.CommandContext(ctx, s.freshet, "reach", g.path, "--pairs", path, "--method=bfl", "--threads", threads, "--report", reportPath).Output()
			if err == nil && !bytes.Equal(got, want) {
				err = errors.New("wrong answer")
			}
			var r struct {
				Query float64 `json:"query_seconds"`
				Build float64 `json:"index_seconds"`
				Bytes float64 `json:"index_bytes"`
			}
			text, errRead := os.ReadFile(reportPath)
			err = errors.Join(err, errRead, json.Unmarshal(text, &r))
			return sample{compute: r.Query, total: r.Build, peak: r.Bytes}, err
		}}
	}
	jobs := []job{ours(bflOneThread, "1"), ours(bflTwoThreads, "2")}
	if s.bfl != "" {
		program := filepath.Join(s.bfl, "bfl-2")
		if len(g.targets) >= 2*g.vertices { // which the paper calls dense
			program = filepath.Join(s.bfl, "bfl-5")
		}
		jobs = append(jobs, peerBFL(bflTimed, program+"-timed", g.path, path), peerBFL(bflPublished, program, g.path, path))
	}
	return jobs, os.WriteFile(path, text, 0o600)
}

func peerBFL(name string, args ...string) job {
	return job{name, func(ctx context.Context) (sample, error) {
		output, err := exec.CommandContext(ctx, args[0], args[1:]...).Output()
		match := regexp.MustCompile(`(?s)index time: (\S+)s.*index space: (\S+)MB.*query time: (\S+)ms`).FindStringSubmatch(string(output))
		if err != nil || match == nil {
			return sample{}, errors.Join(err, errors.New("it gave no times"))
		}
		var figures [3]float64
		for i := 0; i < len(figures) && err == nil; i++ {
			figures[i], err = strconv.ParseFloat(match[i+1], 64)
		}
		return sample{total: figures[0], peak: figures[1] * (1 << 20), compute: figures[2] / 1e3}, err
	}}
}

func (s *settings) bflTables(ctx context.Context) (string, error) {
	var all results
	var b strings.Builder
	b.WriteString("| graph | pairs | BFL of | build, ms | index, MB | a query, ns |\n| --- | --- | --- | --- | --- | --- |\n")
	millisToBuild := func(s sample, _ float64) float64 { return 1e3 * s.total }
	nanosEach := func(s sample, _ float64) float64 { return 1e9 * s.compute / bflPairs }
	for _, spec := range graphSpecs {
		if s.data == "" || !strings.Contains(spec.real, ".gra") {
			continue
		}
		g, err := s.readGRA(spec)
		if err != nil {
			return b.String(), err
		}
		for _, kind := range pairKinds {
			log.Printf("%s: %s, %s", bflName, spec.name, kind)
			r := result{name: kind, samples: map[string][]sample{}}
			jobs, err := s.bflJobs(g, kind == halfPositivePairs)
			if err == nil {
				err = s.sample(ctx, r, jobs)
			}
			if err != nil {
				return b.String(), fmt.Errorf("%s: %w", spec.name, err)
			}
			all = append(all, r)
			label := spec.name + " | " + kind
			for _, j := range jobs {
				size, _ := r.summary(j.name, indexSize)
				fmt.Fprintf(&b, "| %s | %s | %s | %s | %s |\n", label, j.name, r.cell(j.name, millisToBuild), humanFloat(size/1e6), r.cell(j.name, nanosEach))
				label = "|"
			}
		}
	}
	t := newTargets()
	t.row("BFL: build time over the authors' C++, geometric mean", "≤", 1, all.meanRatio("", bflOneThread, buildTime))
	t.row("BFL: index size, likewise", "≤", 1, all.meanRatio("", bflOneThread, indexSize))
	for _, kind := range pairKinds {
		t.row("BFL: query time on "+kind+" pairs, likewise", "≤", 1, all.meanRatio(kind, bflOneThread, queryTime))
		t.row("BFL: the same with two threads", "≤", 0.6, all.meanRatio(kind, bflTwoThreads, queryTime))
	}
	return t.String() + "\n" + b.String(), nil
}

// meanRatio is the geometric mean of a job over the peer, for one kind of pairs or for all.
func (all results) meanRatio(kind, job string, of measure) float64 {
	var logs, count float64
	for _, r := range all {
		if kind == "" || r.name == kind {
			ours, _ := r.summary(job, of)
			theirs, _ := r.summary(bflTimed, of)
			logs, count = logs+math.Log(ours/theirs), count+1
		}
	}
	return math.Exp(logs / count)
}
