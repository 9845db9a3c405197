package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/labels"
	"github.com/freshet-graph/freshet/internal/partition"
)

const labelsName = "labels"

func (s *settings) labelTables(ctx context.Context) (string, error) {
	t := newTargets()
	bloom, err := s.bloomLabelTables(ctx, t)
	if err != nil {
		return "", err
	}
	trees, err := s.treeCurves(ctx, t)
	return t.String() + "\n" + bloom + "\n" + trees, err
}

func (s *settings) label(ctx context.Context, path string, o labels.Options) (*labels.Set, error) {
	inputs, err := graphio.Resolve(path)
	if err != nil {
		return nil, err
	}
	g, err := engine.Load(ctx, partition.Source{Inputs: inputs, Undirected: o.Kind == labels.Tree}, 1, s.threads, new(engine.Progress))
	if err != nil {
		return nil, err
	}
	defer g.Close()
	o.Threads = s.threads
	return labels.Build(g.Envs()[0].Graph, o)
}

// labelEdges labels a graph whose ids run from 0, so that they are also its numbers.
func (s *settings) labelEdges(ctx context.Context, edges [][2]uint32, o labels.Options) (*labels.Set, error) {
	path := filepath.Join(s.dir, "labels.el")
	if err := writeEdges(path, edges); err != nil {
		return nil, err
	}
	return s.label(ctx, path, o)
}

// bloomErrors tests every edge, and random pairs with none. Those start where an edge does,
// since the empty label of any other vertex is never wrong.
func bloomErrors(set *labels.Set, edges [][2]uint32) (missed, inventedPercent float64) {
	const trials = 500_000
	random, has := rand.New(rand.NewPCG(1, 1)), map[[2]uint32]bool{}
	var sources []uint32
	for _, e := range edges {
		if has[e], sources = true, append(sources, e[0]); !set.Adjacent(e[0], e[1]) {
			missed++
		}
	}
	sources = slices.Compact(sources)
	for done := 0; done < trials; {
		if e := [2]uint32{sources[random.IntN(len(sources))], random.Uint32N(set.Vertices)}; !has[e] {
			if done++; set.Adjacent(e[0], e[1]) {
				inventedPercent += 100.0 / trials
			}
		}
	}
	return missed, inventedPercent
}

type byteCount int

func (n *byteCount) Write(p []byte) (int, error) { *n += byteCount(len(p)); return len(p), nil }

func fileBytes(write func(io.Writer) error) float64 {
	var n byteCount
	_ = write(&n) // which cannot fail
	return float64(n)
}

func (s *settings) bloomLabelTables(ctx context.Context, t targets) (string, error) {
	var b strings.Builder
	b.WriteString("| graph | edges missed | false positives, % | label bits an edge | file bits an edge, with the ids |\n| --- | --- | --- | --- | --- |\n")
	allMissed, worst := 0.0, 0.0
	for _, spec := range graphSpecs {
		if spec.real == "" {
			continue
		}
		if s.data == "" {
			allMissed, worst = math.NaN(), math.NaN()
			break
		}
		log.Printf("%s: %s", labelsName, spec.name)
		g, err := s.prepare(ctx, spec)
		if err != nil {
			return "", err
		}
		set, err := s.label(ctx, g.path, labels.Options{Kind: labels.Bloom, Seed: 1})
		if err != nil {
			return "", err
		}
		edges := g.edgeList()
		missed, invented := bloomErrors(set, edges)
		allMissed, worst = allMissed+missed, max(worst, invented)
		fmt.Fprintf(&b, "| %s | %.0f | %.2f | %.1f | %.1f |\n", spec.name, missed, invented, float64(set.LabelBits())/float64(len(edges)), 8*fileBytes(set.Write)/float64(len(edges)))
	}
	t.row("Bloom labels: edges missed, over all the real graphs", "≤", 0, allMissed)
	t.row("Bloom labels: % of false positives at 10 bits an edge, on the worst real graph", "≤", 1, worst)

	// Figure 1 of the paper: random graphs, by density and by bits.
	b.WriteString("\n| bits an edge | density | false positives, % | the paper's formula, % |\n| --- | --- | --- | --- |\n")
	for _, c := range []struct {
		bits    int
		density float64
	}{{10, 0.01}, {10, 0.1}, {10, 0.5}, {10, 0.9}, {2, 0.1}, {4, 0.1}, {6, 0.1}, {8, 0.1}, {12, 0.1}, {16, 0.1}} {
		const n = 400
		random := rand.New(rand.NewPCG(1, 2))
		var edges [][2]uint32
		for cell := range uint32(n * n) {
			if cell/n == cell%n || random.Float64() < c.density {
				edges = append(edges, [2]uint32{cell / n, cell % n})
			}
		}
		set, err := s.labelEdges(ctx, edges, labels.Options{Kind: labels.Bloom, Bits: c.bits, Seed: 1})
		if err != nil {
			return "", err
		}
		_, invented := bloomErrors(set, edges)
		fmt.Fprintf(&b, "| %d | %g | %s | %s |\n", c.bits, c.density, humanFloat(invented), humanFloat(100*labels.BloomError(c.bits)))
	}
	return b.String(), nil
}
