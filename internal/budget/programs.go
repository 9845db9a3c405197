package budget

// need is what a program takes beside its graph, in bytes for each vertex and each
// edge. The figures are fitted to the peak memory of runs on the benchmark's graphs.
type need struct {
	vertex, edge float64
	weighted     bool
	streamed     bool // it keeps no edges
}

var needs = map[string]need{
	"reach-size":        {vertex: 150},
	"components":        {vertex: 60},
	"sketch-components": {vertex: 1500, streamed: true},
	"scc":               {vertex: 60},
	"bfs":               {vertex: 20},
	"sssp":              {vertex: 40, weighted: true},
	"pagerank":          {vertex: 40},
	"cdlp":              {vertex: 80},
	"lcc":               {vertex: 60, edge: 4},
}

// ForProgram estimates the peak of a process that loads the whole graph and runs a
// program on it. One that it does not know is taken to keep a few numbers for each vertex.
func (s Size) ForProgram(name string) int64 {
	n, known := needs[name]
	if !known {
		n.vertex = 60
	}
	if n.streamed {
		s.Rows = 0
	}
	loading, stored := s.perWorker(1), 2*s.Rows // each edge is in two lists
	running := s.Vertices*(44+n.vertex) + s.Rows*n.edge + 4*stored + 4*s.TextIDs + s.TextBytes
	if n.weighted {
		loading, running = loading+16*s.Rows, running+8*stored
	}
	return processBytes + int64(max(loading, running))
}
