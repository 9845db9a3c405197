// Pagerank is Freshet with PageRank as a user would write it, which the benchmark
// measures beside the built-in one: "pagerank run my-pagerank edges.tsv".
package main

import (
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/cli"
)

func main() { cli.Main(pageRank) }

const damping, iterations = 0.85, 10

var dangling = bsp.NewAggregator(bsp.Sum[float64]()) // the rank of vertices with no out-edge

var pageRank = bsp.Program[float64, float64]{
	Name:    "my-pagerank",
	Doc:     "Rank vertices by ten iterations of PageRank",
	Combine: bsp.Sum[float64](),
	Shared:  []bsp.Shared{dangling},
	Compute: func(v *bsp.Vertex[float64, float64], shares []float64) {
		n := float64(v.Vertices())
		if v.Superstep() == 0 {
			v.Value = 1 / n
		} else {
			sum := dangling.Get(v) / n
			for _, share := range shares {
				sum += share
			}
			v.Value = (1-damping)/n + damping*sum
		}
		switch {
		case v.Superstep() == iterations:
			v.VoteToHalt()
		case v.OutDegree() == 0:
			dangling.Add(v, v.Value)
		default:
			v.SendToNeighbors(v.Value / float64(v.OutDegree()))
		}
	},
	Columns: []bsp.Column[float64]{bsp.FloatColumn("rank", func(rank float64) (float64, bool) { return rank, true })},
}
