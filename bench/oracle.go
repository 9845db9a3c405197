package main

import (
	"errors"
	"slices"
	"strconv"
)

// graph is the benchmark's own copy of a graph, to check answers against.
type graph struct {
	graphSpec
	path     string
	named    []bool // by id
	vertices int
	offsets  []int
	targets  []uint32
	source   int // the vertex with the most out-edges

	sizes     map[int]int // of some vertices
	trueRanks []float64
}

func readGraph(spec graphSpec, path string) (*graph, error) {
	var edges []uint64
	err := eachLine(path, func(first, second []byte) error {
		from, errFrom := strconv.ParseUint(string(first), 10, 32)
		to, errTo := strconv.ParseUint(string(second), 10, 32)
		edges = append(edges, from<<32|to)
		return errors.Join(errFrom, errTo)
	})
	g := newGraph(edges)
	if g.graphSpec, g.path = spec, path; err == nil {
		g.sizes, g.trueRanks = g.sampleSizes(), g.ranks(iterations, false)
	}
	return g, err
}

// newGraph takes edges with their sources in the high 32 bits, and sorts them.
func newGraph(edges []uint64) *graph {
	g := new(graph)
	for _, edge := range edges {
		from, to := uint32(edge>>32), uint32(edge)
		if missing := int(max(from, to)) + 1 - len(g.named); missing > 0 {
			g.named = append(g.named, make([]bool, missing)...)
		}
		g.named[from], g.named[to] = true, true
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	g.offsets, g.targets = make([]int, len(g.named)+1), make([]uint32, len(edges))
	for i, edge := range edges {
		g.offsets[edge>>32+1]++
		g.targets[i] = uint32(edge)
	}
	for v, named := range g.named {
		if g.offsets[v+1] += g.offsets[v]; len(g.out(v)) > len(g.out(g.source)) {
			g.source = v
		}
		if named {
			g.vertices++
		}
	}
	return g
}

func (g *graph) out(v int) []uint32 { return g.targets[g.offsets[v]:g.offsets[v+1]] }

// search returns each vertex's depth, or -1, and how many have one.
func (g *graph) search(source int) (depths []int32, reached int) {
	depths = slices.Repeat([]int32{-1}, len(g.named))
	depths[source] = 0
	for queue := []uint32{uint32(source)}; len(queue) > 0; queue, reached = queue[1:], reached+1 {
		for _, u := range g.out(int(queue[0])) {
			if depths[u] < 0 {
				depths[u], queue = depths[queue[0]]+1, append(queue, u)
			}
		}
	}
	return depths, reached
}

// sampleSizes searches from vertices spread over the ids.
func (g *graph) sampleSizes() map[int]int {
	sizes, samples := map[int]int{}, min(max(2e8/len(g.targets), 8), 200)
	for i := range samples {
		v := i * len(g.named) / samples
		v += slices.Index(g.named[v:], true)
		_, sizes[v] = g.search(v)
	}
	return sizes
}

const iterations = 10

// ranks is PageRank. GAP's differs: it counts the ids that no edge names, and
// drops self-loops and the rank of a vertex with no out-edge.
func (g *graph) ranks(iterations int, likeGAP bool) []float64 {
	n := float64(g.vertices)
	if likeGAP {
		n = float64(len(g.named))
	}
	ranks := slices.Repeat([]float64{1 / n}, len(g.named))
	for range iterations {
		next, dangling := make([]float64, len(ranks)), 0.0
		for v, named := range g.named {
			out := g.out(v)
			if likeGAP && slices.Contains(out, uint32(v)) {
				out = slices.DeleteFunc(slices.Clone(out), func(u uint32) bool { return int(u) == v })
			}
			if len(out) == 0 && named && !likeGAP {
				dangling += ranks[v]
			}
			for _, u := range out {
				next[u] += ranks[v] / float64(len(out))
			}
		}
		for v := range ranks {
			ranks[v] = 0.15/n + 0.85*(next[v]+dangling/n)
		}
	}
	return ranks
}
