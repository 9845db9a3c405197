package main

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/graphtest"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/pairs"
	"github.com/freshet-graph/freshet/internal/partition"
)

func TestDrawnPairsComeWithTheirTrueAnswers(t *testing.T) {
	g, err := readGraph(graphSpec{}, graphtest.File(t, "g.el", []byte("0 1\n0 9\n1 2\n2 1\n2 3\n2 4\n5 4\n4 7\n")))
	graphtest.Check(t, err)
	pairs, truth := g.drawPairs(400, true)
	positive := 0
	for i, pair := range pairs {
		if depths, _ := g.search(int(pair[0])); truth[i] != (depths[pair[1]] >= 0) || !g.named[pair[1]] {
			t.Fatalf("%v: got %v", pair, truth[i])
		} else if truth[i] {
			positive++
		}
	}
	if len(pairs) != 400 || positive != 200 {
		t.Errorf("%d of %d are positive", positive, len(pairs))
	}
}

var everyPair = flag.Bool("every-pair", false, "ask all the pairs of the real graphs where a sample is usual: of ifca and bibfs after a batch and on 3 workers. Take the two largest graphs there too")

// changed returns the graph with every 20th edge deleted, and 20 turned round.
func (g *graph) changed() version {
	var before, after []uint64
	for from := range g.named {
		for _, to := range g.out(from) {
			if before = append(before, uint64(from)<<32|uint64(to)); len(before)%(len(g.targets)/20) == 0 {
				after = append(after, uint64(to)<<32|uint64(from))
			} else if len(before)%20 != 0 {
				after = append(after, before[len(before)-1])
			}
		}
	}
	slices.Sort(before)
	slices.Sort(after)
	after = slices.Compact(after)
	return version{newGraph(after), slices.Concat(missing(before, after, graphio.DeleteEdge), missing(after, before, graphio.AddEdge))}
}

func TestExactMethodsOnRealGraphs(t *testing.T) {
	graphtest.Large(t)
	for _, spec := range graphSpecs {
		if spec.real == "" {
			continue
		}
		t.Run(spec.name, func(t *testing.T) {
			t.Parallel()
			graphtest.Data(t, spec.real)
			s := settings{data: graphtest.Data(t, ""), dir: t.TempDir()}
			read := func(spec graphSpec) (*graph, error) { return s.prepare(t.Context(), spec) }
			if strings.Contains(spec.real, ".gra") {
				read = s.readGRA
			}
			g, err := read(spec)
			graphtest.Check(t, err)
			versions := []version{{graph: g}}
			if g.vertices > 500_000 && !*everyPair {
				askAll(t, versions, newWorkload(versions, halfPositivePairs, 100_000), 1)
				return
			}
			versions = append(versions, g.changed())
			w := newWorkload(versions, halfPositivePairs, 100_000)
			lone, three := askAll(t, versions, w, 1), askAll(t, versions, w, 3)
			if !slices.EqualFunc(lone, three, slices.Equal) {
				t.Errorf("the paths on 3 workers are others")
			}
		})
	}
}

// askAll checks every method after each batch, and returns the paths of some pairs.
func askAll(t *testing.T, versions []version, w workload, workers int) (paths [][]ident.ID) {
	g := graphtest.Load(t, versions[0].path, graphtest.Setup{Workers: workers, Threads: 2, Room: partition.UsualRoom})
	team, following := pairs.NewTeam(g.Embedded), g.Follow(engine.Live{})
	for i, v := range versions {
		_, err := following.Take(engine.Batch{Changes: v.changes})
		graphtest.Check(t, err)
		team.Changed()
		ask := func(method pairs.Method, count int, withPaths bool) [][]ident.ID {
			got, err := team.Answer(&pairs.Question{Pairs: w.pairs[i][:count], Method: method, Paths: withPaths})
			if err != nil || !slices.Equal(got.Reachable, w.truth[i][:count]) {
				t.Fatalf("%s on %d workers is wrong on version %d: %v", method, workers, i, err)
			}
			return got.Paths
		}
		all, searched := len(w.pairs[i]), len(w.pairs[i])
		if !*everyPair && (workers > 1 || i > 0) {
			searched /= 50
		}
		if workers == 1 {
			ask(pairs.IFCA, searched, false)
		}
		ask(pairs.BiBFS, searched, false)
		ask(pairs.Auto, searched, false)
		ask(pairs.BFL, all, false)
		for pair, path := range ask(pairs.BFL, 500, true) {
			if w.truth[i][pair] && !v.hasPath(w.pairs[i][pair], path) {
				t.Fatalf("%v is no path for %v", path, w.pairs[i][pair])
			}
			paths = append(paths, path)
		}
	}
	return paths
}

func (g *graph) hasPath(pair pairs.Pair, path []ident.ID) bool {
	for i := 1; i < len(path); i++ {
		from, _ := path[i-1].Int()
		if to, _ := path[i].Int(); !slices.Contains(g.out(int(from)), uint32(to)) {
			return false
		}
	}
	return len(path) > 0 && pair == pairs.Pair{path[0], path[len(path)-1]}
}
