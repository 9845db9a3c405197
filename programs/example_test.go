package programs_test

import (
	"context"
	"fmt"
	"log"
	"maps"

	"github.com/freshet-graph/freshet"
	"github.com/freshet-graph/freshet/bsp"
)

// Package freshet runs a built-in program by its name.
func Example() {
	ctx := context.Background()
	g, err := freshet.Build(ctx, freshet.Options{}, freshet.Edges(maps.All(map[int]int{1: 2, 3: 2, 8: 9})))
	if err != nil {
		log.Fatal(err)
	}
	components, err := freshet.RunBuiltin[bsp.ID](ctx, g, "components")
	if err != nil {
		log.Fatal(err)
	}
	for id, component := range components.All() {
		fmt.Println(id, component)
	}
	// Output:
	// 1 1
	// 2 1
	// 3 1
	// 8 8
	// 9 8
}
