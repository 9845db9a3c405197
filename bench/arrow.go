package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/freshet-graph/freshet/internal/arrow"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
)

const (
	arrowName  = "arrow"
	arrowPairs = 1000
	arrowSeeds = 5
	// arrowMemory is as much as a form may take here. The standard one can ask for terabytes.
	arrowMemory = 1 << 30
)

// walkScore is how one form did on one graph.
type walkScore struct{ precision, recall, micros, bytes float64 }

func (w walkScore) nearlyRight() bool { return min(w.precision, w.recall) >= 99 }

func score(answers, truth []bool) (w walkScore) {
	var yes, positive, right float64
	for i, answer := range answers {
		if answer {
			yes++
		}
		if truth[i] {
			if positive++; answer {
				right++
			}
		}
	}
	return walkScore{precision: 100 * right / yes, recall: 100 * right / positive}
}

// walkTrial is a graph with its half-positive pairs.
type walkTrial struct {
	*graph
	pairs [][2]uint32
	truth []bool
}

func readArrow(ctx context.Context, path string, o arrow.Options) (*arrow.Graph, error) {
	inputs, err := graphio.Resolve(path)
	if err != nil {
		return nil, err
	}
	o.Seed, o.Threads, o.Memory = max(o.Seed, 1), 1, arrowMemory
	g, _, _, err := arrow.Read(ctx, partition.Source{Inputs: inputs}, o, new(partition.Progress))
	return g, err
}

func (t walkTrial) walk(g *arrow.Graph) walkScore {
	pairs := make([][2]uint32, len(t.pairs))
	for i, pair := range t.pairs {
		for end, id := range pair {
			pairs[i][end], _ = g.Find(ident.Int(int64(id)))
		}
	}
	start := time.Now()
	w := score(g.Answer(pairs), t.truth)
	w.micros, w.bytes = time.Since(start).Seconds()*1e6/float64(len(pairs)), float64(g.Bytes())
	return w
}

// hashSetBytes measures the heap that a set of neighbours for each vertex takes, both ways.
func (g *graph) hashSetBytes() float64 {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before, sets := heap(), make([][2]map[uint32]struct{}, len(g.named))
	for v := range sets {
		for _, u := range g.out(v) {
			for side, edge := range [2][2]uint32{{uint32(v), u}, {u, uint32(v)}} {
				if sets[edge[0]][side] == nil {
					sets[edge[0]][side] = map[uint32]struct{}{}
				}
				sets[edge[0]][side][edge[1]] = struct{}{}
			}
		}
	}
	defer runtime.KeepAlive(sets)
	defer runtime.KeepAlive(g)
	return heap() - before
}

// grown reads a random half of the edges, and inserts the others.
func (s *settings) grown(ctx context.Context, g *graph, form arrow.Adjacency) (_ *arrow.Graph, micros float64, _ error) {
	edges := g.edgeList()
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	path, later := filepath.Join(s.dir, "half.el"), edges[len(edges)/2:]
	if err := writeEdges(path, edges[:len(edges)/2]); err != nil {
		return nil, 0, err
	}
	walked, err := readArrow(ctx, path, arrow.Options{Adjacency: form})
	start := time.Now()
	for i := 0; i < len(later) && err == nil; i++ {
		err = walked.Insert(ident.Int(int64(later[i][0])), ident.Int(int64(later[i][1])))
	}
	return walked, time.Since(start).Seconds() * 1e6 / float64(len(later)), err
}

// arrowReport gathers the rows of the tables, and the graphs on which each claim of the paper holds.
type arrowReport struct {
	forms, extras strings.Builder
	holds         [len(arrowClaims)][]string
}

var arrowClaims = [...]string{
	"precision and recall of 99% or more, on exact lists",
	"the same on hybrid adjacency, with every seed",
	"the same on hybrid adjacency with the paper's walks: 0.01 ∛(n² ln n), all from the ends",
	"hybrid takes at most 0.6 of the bytes of compact arrays",
	"hybrid takes at most half of the bytes of compact arrays",
	"hybrid takes at most half of the bytes of hash sets",
}

func (s *settings) measureWalks(ctx context.Context, r *arrowReport, g *graph) error {
	t := walkTrial{graph: g}
	t.pairs, t.truth = g.drawPairs(arrowPairs, true)
	sets, label := g.hashSetBytes(), g.name
	var scores [arrow.Hybrid + 1]walkScore
	for form := range arrow.Hybrid + 1 {
		walked, err := readArrow(ctx, g.path, arrow.Options{Adjacency: form})
		if need, _, tooLarge := strings.Cut(fmt.Sprint(err), ", and there is"); tooLarge {
			fmt.Fprintf(&r.forms, "| | %s | not measured | | | %s | | |\n", form, need)
			continue
		} else if err != nil {
			return err
		}
		w := t.walk(walked)
		scores[form] = w
		fmt.Fprintf(&r.forms, "| %s | %s | %.1f | %.1f | %s | %s | %s | %s |\n", label, form, w.precision, w.recall, humanFloat(w.micros),
			humanFloat(w.bytes/1e6), humanFloat(w.bytes/scores[arrow.Exact].bytes), humanFloat(w.bytes/sets))
		label = ""
	}
	exact, hybrid := scores[arrow.Exact], scores[arrow.Hybrid]
	if exact.precision < 100 {
		return errors.New("a walk on exact lists invented a path")
	}
	// One invented edge can join much of a graph with no cycles, so the seed matters.
	for seed := uint64(2); seed <= arrowSeeds; seed++ {
		walked, err := readArrow(ctx, g.path, arrow.Options{Adjacency: arrow.Hybrid, Seed: seed})
		if err != nil {
			return err
		}
		w := t.walk(walked)
		hybrid.precision, hybrid.recall = min(hybrid.precision, w.precision), min(hybrid.recall, w.recall)
	}
	fmt.Fprintf(&r.forms, "| | hybrid, the worst of %d seeds | %.1f | %.1f | | | | |\n", arrowSeeds, hybrid.precision, hybrid.recall)
	few := arrow.PaperWalks(0.01, g.vertices)
	hasty, errHasty := readArrow(ctx, g.path, arrow.Options{Adjacency: arrow.Hybrid, Walks: few, AsPublished: true})
	grown, micros, err := s.grown(ctx, g, arrow.Hybrid)
	if err = cmp.Or(errHasty, err); err != nil {
		return err
	}
	paper, after := t.walk(hasty), t.walk(grown)
	fmt.Fprintf(&r.extras, "| %s | %s | %d | %.1f, %.1f | %s | %.1f, %.1f | %s |\n", g.name, humanFloat(sets/1e6), few, paper.precision, paper.recall,
		humanFloat(micros), after.precision, after.recall, humanFloat(after.bytes/exact.bytes))
	for i, holds := range [len(arrowClaims)]bool{exact.nearlyRight(), hybrid.nearlyRight(), paper.nearlyRight(), hybrid.bytes <= 0.6*exact.bytes, hybrid.bytes <= exact.bytes/2, hybrid.bytes <= sets/2} {
		if holds {
			r.holds[i] = append(r.holds[i], g.name)
		}
	}
	return nil
}

func (s *settings) arrowTables(ctx context.Context) (string, error) {
	r := new(arrowReport)
	for _, spec := range graphSpecs {
		if spec.real == "" || s.data == "" {
			continue
		}
		log.Printf("%s: %s", arrowName, spec.name)
		g, err := s.prepare(ctx, spec)
		if err == nil {
			err = s.measureWalks(ctx, r, g)
		}
		if err != nil {
			return "", fmt.Errorf("%s: %w", spec.name, err)
		}
	}
	text := "| the paper's claim | holds on |\n| --- | --- |\n"
	for i, claim := range arrowClaims {
		nowhere := "none"
		if s.data == "" {
			nowhere = "not measured"
		}
		text += fmt.Sprintf("| %s | %s |\n", claim, cmp.Or(strings.Join(r.holds[i], ", "), nowhere))
	}
	text += "\n| graph | adjacency | precision, % | recall, % | a query, µs | MB | over compact arrays | over hash sets |\n|" + strings.Repeat(" --- |", 8) + "\n" + r.forms.String()
	text += "\n| graph | hash sets, MB | the paper's walks | hybrid with those: precision, recall | hybrid with half of the edges inserted: µs each | precision, recall | bytes over compact arrays |\n|" + strings.Repeat(" --- |", 7) + "\n" + r.extras.String()
	peaks, err := s.arrowPeaks(ctx)
	return text + "\n" + peaks, err
}

// arrowPeaks is what a user saves: the peak of the whole command, beside that of an exact method.
func (s *settings) arrowPeaks(ctx context.Context) (string, error) {
	log.Printf("%s: %s", arrowName, graphSpecs[0].name)
	g, err := s.prepare(ctx, graphSpecs[0])
	if err != nil {
		return "", err
	}
	pairs, truth := g.drawPairs(arrowPairs/5, true)
	path := filepath.Join(s.dir, "arrow-pairs.el")
	if err := writeEdges(path, pairs); err != nil {
		return "", err
	}
	text := fmt.Sprintf("| `freshet reach` on %s, %d pairs | precision, %% | recall, %% | file to result, s | peak, MB |\n| --- | --- | --- | --- | --- |\n", g.name, len(pairs))
	for _, method := range []string{"bibfs", "arrow --adjacency exact", "arrow --adjacency dynamic", "arrow --adjacency hybrid"} {
		p, err := s.execute(ctx, append([]string{s.freshet, "reach", g.path, "--pairs", path, "--threads", strconv.Itoa(s.threads), "--method"}, strings.Fields(method)...)...)
		if err != nil {
			return text, err
		}
		var answers []bool
		for line := range strings.Lines(p.Output) {
			answers = append(answers, strings.HasSuffix(line, "\ttrue\n"))
		}
		if len(answers) != 1+len(pairs) {
			return text, fmt.Errorf("%s printed %d lines for %d pairs", method, len(answers), len(pairs))
		}
		w := score(answers[1:], truth)
		text += fmt.Sprintf("| `--method %s` | %.1f | %.1f | %s | %.0f |\n", method, w.precision, w.recall, humanFloat(p.Seconds), p.Peak/1e6)
	}
	return text, nil
}

func writeEdges(path string, edges [][2]uint32) error {
	var text []byte
	for _, e := range edges {
		text = appendEdge(text, "", e)
	}
	return os.WriteFile(path, text, 0o600)
}

func (g *graph) edgeList() (edges [][2]uint32) {
	for v := range g.named {
		for _, u := range g.out(v) {
			edges = append(edges, [2]uint32{uint32(v), u})
		}
	}
	return edges
}
