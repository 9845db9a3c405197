package freshettest_test

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"sync/atomic"

	"github.com/freshet-graph/freshet"
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/freshettest"
)

// printer stands in for the *testing.T of a test.
type printer struct{}

func (printer) Helper()                           {}
func (printer) Context() context.Context          { return context.Background() }
func (printer) Fatalf(format string, args ...any) { fmt.Printf(format+"\n", args...) }

// This program counts supersteps in a variable, which no checkpoint holds. A bsp.Global
// would be right.
func ExampleCheck() {
	forgetful := bsp.Configurable{Flags: func(*flag.FlagSet) func() (bsp.Runnable, error) {
		var steps atomic.Int64
		return func() (bsp.Runnable, error) {
			return bsp.Program[int64, bool]{
				Compute: func(v *bsp.Vertex[int64, bool], _ []bool) {
					if v.Value = steps.Load(); v.Superstep() == 2 {
						v.VoteToHalt()
					}
				},
				Master:  func(*bsp.Master) { steps.Add(1) },
				Columns: []bsp.Column[int64]{bsp.IntColumn("steps", func(n int64) (int64, bool) { return n, true })},
			}, nil
		}
	}}
	g, err := freshet.Build(context.Background(), freshet.Options{}, freshet.Edges(maps.All(map[string]string{"a": "b"})))
	if err != nil {
		log.Fatal(err)
	}
	freshettest.Check(printer{}, g, forgetful)
	// Output:
	// on 1 worker, with a crash in superstep 1: 2 cells differ from those on 1 worker with no crash:
	// vertex "a": steps is 1, not 2
	// vertex "b": steps is 1, not 2
}
