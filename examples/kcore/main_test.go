package main

import (
	"testing"

	"github.com/freshet-graph/freshet"
	"github.com/freshet-graph/freshet/freshettest"
)

func TestATailIsPeeledOffATriangle(t *testing.T) {
	edges := func(yield func(int, int) bool) {
		_ = yield(1, 2) && yield(2, 3) && yield(3, 1) && yield(3, 4) && yield(4, 5) && yield(5, 6)
	}
	g, err := freshet.Build(t.Context(), freshet.Options{Undirected: true}, freshet.Edges(edges))
	if err != nil {
		t.Fatal(err)
	}
	freshettest.Check(t, g, kcore, "--k=2")

	result, err := freshet.Run(t.Context(), g, peel(2))
	if err != nil {
		t.Fatal(err)
	}
	for id, left := range result.All() {
		if n, _ := id.Int(); (left == 2) != (n <= 3) {
			t.Errorf("vertex %s has %d neighbours left", id, left)
		}
	}
}
