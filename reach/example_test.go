package reach_test

import (
	"context"
	"fmt"
	"log"

	"github.com/freshet-graph/freshet/reach"
)

func Example() {
	ctx := context.Background()
	imports, err := reach.New(reach.Pair{From: "app", To: "router"}, reach.Pair{From: "router", To: "left-pad"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(imports.Path(ctx, "app", "left-pad"))

	if err := imports.Delete(reach.Pair{From: "router", To: "left-pad"}); err != nil {
		log.Fatal(err)
	}
	answers, err := imports.Ask(ctx, []reach.Pair{{From: "app", To: "left-pad"}, {From: "app", To: "router"}}, reach.Options{})
	fmt.Println(answers.Reachable, answers.Method, err)
	// Output:
	// [app router left-pad] <nil>
	// [false true] bibfs <nil>
}
