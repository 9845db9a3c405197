package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/pairs"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/search"
)

// The workload is that of IFCA's paper: an edge expires a tenth of the whole span after
// it was last added, and pairs are asked after each of 20 batches. These methods run in
// this process, on one thread, because most batches take microseconds to answer.
const (
	ifcaName       = "ifca"
	ifcaBatches    = 20
	manyPairs      = 50_000
	fewPairs       = 100
	lifetimeOfSpan = 0.1
)

// pushAlone is IFCA without its cost model, which shows what the push itself does.
const pushAlone pairs.Method = "push alone"

var exactMethods = []pairs.Method{pairs.BiBFS, pairs.IFCA, pushAlone, pairs.BFL, pairs.Auto}

// version is a graph between two batches.
type version struct {
	*graph
	changes []graphio.Change // that lead to it
}

// expiring reads a file whose last column is a time.
func expiring(path string) (versions []version, _ error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	type row struct {
		edge uint64
		time float64
	}
	var rows []row
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(strings.ReplaceAll(line, ",", " "))
		from, errFrom := strconv.ParseUint(fields[0], 10, 32)
		to, errTo := strconv.ParseUint(fields[1], 10, 32)
		time, errTime := strconv.ParseFloat(fields[len(fields)-1], 64)
		for errTime == nil && time > 1e10 { // some of Bitcoin OTC's seconds have lost their decimal point
			time /= 10
		}
		if err := cmp.Or(errFrom, errTo, errTime); err == nil {
			rows = append(rows, row{from<<32 | to, time})
		} else if len(rows) > 0 { // the first line is a header
			return nil, err
		}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.time, b.time) })
	first, span := rows[0].time, rows[len(rows)-1].time-rows[0].time
	var before []uint64
	for batch := range ifcaBatches {
		now := first + span*float64(batch+1)/ifcaBatches
		var edges []uint64
		for _, r := range rows {
			if r.time <= now && r.time > now-lifetimeOfSpan*span {
				edges = append(edges, r.edge)
			}
		}
		slices.Sort(edges)
		edges = slices.Compact(edges)
		changes := slices.Concat(missing(before, edges, graphio.DeleteEdge), missing(edges, before, graphio.AddEdge))
		versions, before = append(versions, version{newGraph(edges), changes}), edges
	}
	return versions, nil
}

// missing returns a change for each of some edges that is not among others.
func missing(edges, others []uint64, op graphio.Op) (changes []graphio.Change) {
	for _, edge := range edges {
		if _, found := slices.BinarySearch(others, edge); !found {
			changes = append(changes, graphio.Change{From: ident.Int(int64(edge >> 32)), To: ident.Int(int64(uint32(edge))), Op: op})
		}
	}
	return changes
}

// workload is the pairs to ask after each batch, and their answers.
type workload struct {
	kind  string
	pairs [][]pairs.Pair
	truth [][]bool
}

func newWorkload(versions []version, kind string, count int) (w workload) {
	w.kind = kind
	for _, v := range versions {
		drawn, truth := v.drawPairs(count, kind == halfPositivePairs)
		asked := make([]pairs.Pair, count)
		for i, pair := range drawn {
			asked[i] = pairs.Pair{ident.Int(int64(pair[0])), ident.Int(int64(pair[1]))}
		}
		w.pairs, w.truth = append(w.pairs, asked), append(w.truth, truth)
	}
	return w
}

// replayer asks a workload of a graph that starts empty and changes, or of one at rest.
type replayer struct {
	versions []version
	atRest   *engine.Embedded
	chosen   map[pairs.Method]int // by auto, in its last run
	swept    uint32               // reading the benchmark's own copy keeps one method from warming the cache for the next
}

// replay's sample has the seconds for each pair as compute, and the work as peak.
func (r *replayer) replay(ctx context.Context, w workload, method pairs.Method) (measured sample, err error) {
	g := r.atRest
	if g == nil {
		if g, err = engine.Load(ctx, partition.Source{Room: 1 << 13}, 1, 1, new(engine.Progress)); err != nil {
			return measured, err
		}
		defer g.Close()
	}
	team, following, count := pairs.NewTeam(g), g.Follow(engine.Live{}), float64(len(w.pairs)*len(w.pairs[0]))
	r.chosen = map[pairs.Method]int{}
	answer := team.Answer
	if method == pushAlone {
		answer = answerByPush(g.Envs()[0].Graph)
	}
	for i, v := range r.versions {
		if r.atRest == nil {
			if _, err := following.Take(engine.Batch{Changes: v.changes}); err != nil {
				return measured, err
			}
			team.Changed()
		}
		r.swept = slices.Max(v.targets)
		answers, err := answer(&pairs.Question{Pairs: w.pairs[i], Method: method})
		if err != nil || !slices.Equal(answers.Reachable, w.truth[i]) {
			return measured, cmp.Or(err, fmt.Errorf("wrong answer after batch %d", i+1))
		}
		measured.compute += 1e9 * (answers.IndexSeconds + answers.QuerySeconds) / count
		measured.peak += float64(answers.Work) / count
		r.chosen[answers.Method]++
	}
	return measured, nil
}

func answerByPush(g *partition.Graph) func(*pairs.Question) (*pairs.Answers, error) {
	s := search.New(g)
	return func(q *pairs.Question) (*pairs.Answers, error) {
		slots, _ := pairs.Resolve(q.Pairs, 1, g.Find)
		reachable, before, start := make([]bool, len(slots)), s.Work, time.Now()
		for i, pair := range slots {
			reachable[i] = s.PushAlone(pair[0], pair[1])
		}
		return &pairs.Answers{Reachable: reachable, QuerySeconds: time.Since(start).Seconds(), Work: s.Work - before}, nil
	}
}

func (s *settings) newReplayer(ctx context.Context, spec graphSpec) (r *replayer, err error) {
	if r = new(replayer); spec.real != "" {
		r.versions, err = expiring(filepath.Join(s.data, spec.real))
		return r, err
	}
	g, err := s.prepare(ctx, spec)
	if err != nil {
		return nil, err
	}
	inputs, err := graphio.Resolve(g.path)
	if r.versions = []version{{graph: g}}; err == nil {
		r.atRest, err = engine.Load(ctx, partition.Source{Inputs: inputs}, 1, 1, new(engine.Progress))
	}
	return r, err
}

func (s *settings) ifcaTables(ctx context.Context) (string, error) {
	t := newTargets()
	var b strings.Builder
	b.WriteString("| graph | pairs a batch | `bibfs`, ns a pair | `ifca` | its push alone | `bfl`, with its builds | `auto` | it chose `bfl` | work a pair: `bibfs`, `ifca`, the push |\n| --- | --- | --- | --- | --- | --- | --- | --- | --- |\n")
	for _, spec := range graphSpecs {
		if !slices.Contains([]string{"rmat20", "CollegeMsg", "Bitcoin OTC"}, spec.name) || spec.real != "" && s.data == "" {
			continue
		}
		if err := s.ifcaRows(ctx, spec, t, &b); err != nil {
			return b.String(), fmt.Errorf("%s: %w", spec.name, err)
		}
	}
	return t.String() + "\n" + b.String(), nil
}

func (s *settings) ifcaRows(ctx context.Context, spec graphSpec, t targets, b *strings.Builder) error {
	r, err := s.newReplayer(ctx, spec)
	if err != nil {
		return err
	}
	if r.atRest != nil {
		defer r.atRest.Close()
	}
	var worst float64
	counts := []int{fewPairs, manyPairs}
	if r.atRest != nil { // it has only one batch
		counts = []int{100 * fewPairs, 2 * manyPairs}
	}
	for _, count := range counts {
		for _, kind := range pairKinds {
			w := newWorkload(r.versions, kind, count)
			measured := result{name: spec.name, samples: map[string][]sample{}}
			log.Printf("%s: %s, %d %s pairs", ifcaName, spec.name, count, kind)
			var jobs []job
			for _, method := range exactMethods {
				jobs = append(jobs, job{string(method), func(ctx context.Context) (sample, error) { return r.replay(ctx, w, method) }})
			}
			often := *s
			if count == fewPairs { // a run takes under a millisecond
				often.runs *= 5
			}
			if err := often.sample(ctx, measured, jobs); err != nil {
				return err
			}
			median := func(method pairs.Method, of measure) float64 {
				return results{measured}.median(spec.name, string(method), of)
			}
			fmt.Fprintf(b, "| %s | %s %s |", spec.name, humanize.Comma(int64(len(w.pairs[0]))), kind)
			for _, j := range jobs {
				fmt.Fprintf(b, " %s |", measured.cell(j.name, compute))
			}
			fmt.Fprintf(b, " %d of %d times | %s, %s, %s |\n", r.chosen[pairs.BFL], len(r.versions), humanFloat(median(pairs.BiBFS, peak)), humanFloat(median(pairs.IFCA, peak)), humanFloat(median(pushAlone, peak)))
			worst = max(worst, median(pairs.Auto, compute)/min(median(pairs.BiBFS, compute), median(pairs.IFCA, compute), median(pairs.BFL, compute)))
			if count == counts[1] {
				t.row(spec.name+", "+kind+" pairs: `bibfs` time over `ifca`", "≥", 1.3, median(pairs.BiBFS, compute)/median(pairs.IFCA, compute))
			}
		}
	}
	t.row(spec.name+": `auto` over the best exact method, the worst of four workloads", "≤", 1.2, worst)
	return nil
}
