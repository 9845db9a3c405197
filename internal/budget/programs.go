package budget

import "math"

// need is what a program takes beside its graph, in bytes for each vertex and each
// edge. The figures are fitted to the peak memory of runs on generated R-MAT, DAG and grid graphs.
type need struct {
	vertex, edge float64
	weighted     bool
	streamed     bool // it keeps no edges
}

var needs = map[string]need{
	"reach-size":        {vertex: 250}, // from 60 to 350, by the shape of the graph
	"components":        {vertex: 45},
	"sketch-components": {vertex: 400, streamed: true},
	"scc":               {vertex: 95},
	"bfs":               {vertex: 20},
	"sssp":              {vertex: 40, weighted: true},
	"pagerank":          {vertex: 40},
	"cdlp":              {vertex: 80},
	"lcc":               {vertex: 60, edge: 8},
}

// ForProgram estimates the peak of a process that loads the whole graph and runs a
// program on it. One that it does not know is taken to keep a few numbers for each vertex.
func (s Size) ForProgram(name string) int64 {
	n, known := needs[name]
	if !known {
		n.vertex = 60
	}
	if n.streamed {
		const level = 240 // a digest has one for each doubling of its degree
		s.Rows, n.vertex = 0, n.vertex+level*math.Log2(1+s.Rows/max(s.Vertices, 1))
	}
	s.Weighted = n.weighted
	loading, stored := s.perWorker(1), 2*s.Rows // each edge is in two lists
	running := s.Vertices*(44+n.vertex) + s.Rows*n.edge + 4*stored + 4*s.TextIDs + s.TextBytes
	if n.weighted {
		running += 8 * stored
	}
	return processBytes + int64(max(loading, running))
}
