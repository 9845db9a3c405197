package main

import (
	"strings"
	"testing"

	"github.com/freshet-graph/freshet/internal/graphtest"
)

func TestAWrongAnswerDoesNotCount(t *testing.T) {
	g, err := readGraph(graphSpec{}, graphtest.File(t, "g.el", []byte("0 1\n1 3\n0 1\n")))
	graphtest.Check(t, err)
	depths, _ := g.search(g.source)
	for text, right := range map[string]bool{"0\t0\n1\t1\n3\t2\n": true, "0\t0\n1\t1\n3\t\n": false, "0\t0\n1\t1\n": false} {
		err := g.checkResult(graphtest.File(t, "out", []byte("vertex\tdepth\n"+text)), func(v int, x float64) bool { return x == float64(depths[v]) })
		if (err == nil) != right {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestTargetsAreRatiosOfMedians(t *testing.T) {
	text := results{{name: "rmat20", edges: 10, samples: map[string][]sample{
		reachSize:  {{compute: 1, peak: 100}, {compute: 9, peak: 150}, {compute: 2, peak: 300}},
		reachPlain: {{compute: 20}},
	}}}.targets()
	for _, want := range []string{"≥ 15 | 10.00 | missed", "≤ 16 | 15.00 | met", "≤ 0.4 | not measured"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}
