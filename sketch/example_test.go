package sketch_test

import (
	"fmt"

	"github.com/freshet-graph/freshet/sketch"
)

// A set is bytes, and a union counts what two sets share once. Small sets are exact.
func ExampleMinSink() {
	sets, err := sketch.NewMinSink(0.1, 0.05)
	if err != nil {
		panic(err)
	}
	const scatter = 0x9e3779b97f4a7c15 // items must look random, as hashes do
	var a, b []byte
	for i := uint64(1); i <= 10; i++ {
		a, b = sets.Add(a, i*scatter), sets.Add(b, (i+5)*scatter)
	}
	fmt.Println(sets.Count(sets.Union(nil, a, b)))
	// Output: 15 true
}
