package programs

import "github.com/freshet-graph/freshet/bsp"

var bfs = bsp.Configurable{
	Name: "bfs",
	Doc: `Count the hops from one vertex to each of the others

The column is "depth". It is empty for a vertex that the source does not reach.

Examples:
  freshet run bfs edges.tsv --source 42 -o depths.tsv`,
	Flags: withSource("bfs", hopsFrom),
}

// hopsFrom is a breadth-first search. A vertex's depth is the superstep in which
// it first hears from a neighbour, so the messages need say nothing.
func hopsFrom(source bsp.ID) bsp.Program[int32, bool] {
	found := bsp.NewAggregator(bsp.Any[bool]())
	return bsp.Program[int32, bool]{
		Combine: bsp.Any[bool](),
		Shared:  []bsp.Shared{found},
		Compute: func(v *bsp.Vertex[int32, bool], messages []bool) {
			if len(messages) == 0 {
				if v.ID() != source {
					v.Value = -1
					v.VoteToHalt()
					return
				}
				found.Add(v, true)
			}
			v.Value = int32(v.Superstep())
			v.SendToNeighbors(true)
			v.Retire()
		},
		Master:  func(m *bsp.Master) { checkSource(m, source, found.Get(m)) },
		Keep:    func(w *bsp.Worker, depths []int32) bsp.Keeper[int32] { return keepDepths(w, depths, source) },
		Columns: []bsp.Column[int32]{bsp.IntColumn("depth", func(depth int32) (int64, bool) { return int64(depth), depth >= 0 })},
	}
}
