package bsp_test

import (
	"context"
	"fmt"
	"log"
	"maps"

	"github.com/freshet-graph/freshet"
	"github.com/freshet-graph/freshet/bsp"
)

// Each vertex learns the greatest id that can reach it.
func Example() {
	greatest := bsp.Program[int64, int64]{
		Combine: bsp.Max[int64](),
		Init:    func(v *bsp.Vertex[int64, int64]) { v.Value, _ = v.ID().Int() },
		Compute: func(v *bsp.Vertex[int64, int64], heard []int64) {
			if len(heard) > 0 && heard[0] > v.Value {
				v.Value = heard[0]
				v.SendToNeighbors(v.Value)
			} else if v.Superstep() == 0 {
				v.SendToNeighbors(v.Value)
			}
			v.VoteToHalt()
		},
	}
	ctx := context.Background()
	g, err := freshet.Build(ctx, freshet.Options{}, freshet.Edges(maps.All(map[int]int{3: 1, 1: 2, 2: 4})))
	if err != nil {
		log.Fatal(err)
	}
	result, err := freshet.Run(ctx, g, greatest)
	if err != nil {
		log.Fatal(err)
	}
	for id, value := range result.All() {
		fmt.Println(id, value)
	}
	// Output:
	// 1 3
	// 2 3
	// 3 3
	// 4 4
}

// Vertices add to an aggregator, and the master reads the sum after the superstep.
func ExampleAggregator() {
	sinks := bsp.NewAggregator(bsp.Sum[int]())
	count := bsp.Program[bool, bool]{
		Shared: []bsp.Shared{sinks},
		Compute: func(v *bsp.Vertex[bool, bool], _ []bool) {
			if v.OutDegree() == 0 {
				sinks.Add(v, 1)
			}
			v.VoteToHalt()
		},
		Master: func(m *bsp.Master) { m.Notice(fmt.Sprint(sinks.Get(m), " of ", m.Vertices(), " are sinks")) },
	}
	ctx := context.Background()
	g, err := freshet.Build(ctx, freshet.Options{}, freshet.Edges(maps.All(map[int]int{1: 2, 3: 4, 5: 4})))
	if err != nil {
		log.Fatal(err)
	}
	result, err := freshet.Run(ctx, g, count)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Notices[0])
	// Output: 2 of 5 are sinks
}
