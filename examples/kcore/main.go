// Kcore is Freshet with one more program: "kcore run kcore edges.tsv --undirected".
package main

import (
	"errors"
	"flag"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/cli"
)

func main() { cli.Main(kcore) }

var kcore = bsp.Configurable{
	Name: "kcore",
	Doc: `Find the k-core: what is left once all vertices with under k neighbours are gone

The column is "core_degree", a vertex's neighbours in the core. It is empty outside
the core. Without --undirected, only the edges that lead to a vertex count.`,
	Flags: func(flags *flag.FlagSet) func() (bsp.Runnable, error) {
		k := flags.Int64("k", 2, "keep the vertices with at least `N` neighbours")
		return func() (bsp.Runnable, error) {
			if *k < 1 {
				return nil, errors.New("--k must be at least 1")
			}
			return peel(*k), nil
		}
	},
}

// peel keeps in each vertex the number of its neighbours that are left. A message
// says how many more have gone.
func peel(k int64) bsp.Program[int64, int64] {
	return bsp.Program[int64, int64]{
		Init:    func(v *bsp.Vertex[int64, int64]) { v.Value = int64(v.InDegree()) },
		Combine: bsp.Sum[int64](),
		Compute: func(v *bsp.Vertex[int64, int64], gone []int64) {
			for _, n := range gone {
				v.Value -= n
			}
			if v.Value >= k {
				v.VoteToHalt() // until another neighbour goes
				return
			}
			v.SendToNeighbors(1)
			v.Retire() // for good
		},
		Columns: []bsp.Column[int64]{
			bsp.IntColumn("core_degree", func(left int64) (int64, bool) { return left, left >= k }),
		},
	}
}
