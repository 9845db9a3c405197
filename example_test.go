package freshet_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"slices"

	"github.com/freshet-graph/freshet"
	"github.com/freshet-graph/freshet/bsp"
)

func Example() {
	ctx := context.Background()
	follows := map[string]string{"ann": "bob", "bob": "cat", "dan": "cat"}
	g, err := freshet.Build(ctx, freshet.Options{}, freshet.Edges(maps.All(follows)))
	if err != nil {
		log.Fatal(err)
	}
	ranks, err := freshet.RunBuiltin[float64](ctx, g, "pagerank", "--damping=0.5")
	if err != nil {
		log.Fatal(err)
	}
	for id, rank := range ranks.All() {
		fmt.Printf("%s %.3f\n", id, rank)
	}
	// Output:
	// ann 0.174
	// bob 0.261
	// cat 0.391
	// dan 0.174
}

func ExampleRun() {
	ctx := context.Background()
	path := func(yield func(int, int) bool) {
		_ = yield(1, 2) && yield(2, 3) && yield(3, 4)
	}
	g, err := freshet.Build(ctx, freshet.Options{Undirected: true}, freshet.Edges(path), freshet.Vertices(slices.Values([]int{9})))
	if err != nil {
		log.Fatal(err)
	}
	// Each vertex learns the ids of its neighbours.
	neighbours, err := freshet.Run(ctx, g, bsp.Program[[]bsp.ID, bsp.ID]{
		Compute: func(v *bsp.Vertex[[]bsp.ID, bsp.ID], ids []bsp.ID) {
			if v.Superstep() == 0 {
				v.SendToNeighbors(v.ID())
			}
			v.Value = slices.SortedFunc(slices.Values(ids), bsp.ID.Compare)
			v.VoteToHalt()
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(neighbours.Get(freshet.ID(2)))
	fmt.Println(neighbours.Get(freshet.ID(9)))
	// Output:
	// [1 3] true
	// [] true
}

func ExampleWeightedEdges() {
	ctx := context.Background()
	roads := []freshet.WeightedEdge[string]{{From: "home", To: "work", Weight: 9}, {From: "home", To: "park", Weight: 2.5}}
	g, err := freshet.Build(ctx, freshet.Options{}, freshet.WeightedEdges(slices.Values(roads)))
	if err != nil {
		log.Fatal(err)
	}
	lengths, err := freshet.Run(ctx, g, bsp.Program[float64, bool]{
		Weighted: true,
		Compute: func(v *bsp.Vertex[float64, bool], _ []bool) {
			for road := range v.Out() {
				v.Value += road.Weight()
			}
			v.VoteToHalt()
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(lengths.Get(freshet.ID("home")))
	// Output: 11.5 true
}
