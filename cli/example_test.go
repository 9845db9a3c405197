package cli_test

import (
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/cli"
)

// This is the whole main function of a binary that has every command of Freshet, and
// one more program: "mine run in-degree edges.tsv --top 10". Main exits, so the example
// has no output to check.
func ExampleMain() {
	cli.Main(bsp.Program[int64, bool]{
		Name: "in-degree",
		Doc:  "Count the edges that lead to each vertex",
		Compute: func(v *bsp.Vertex[int64, bool], _ []bool) {
			v.Value = int64(v.InDegree())
			v.VoteToHalt()
		},
		Columns: []bsp.Column[int64]{bsp.IntColumn("in_degree", func(n int64) (int64, bool) { return n, true })},
	})
}
