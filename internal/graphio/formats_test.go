package graphio

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestAdjacencyLists(t *testing.T) {
	expect(t, "graph_for_greach\n3\n0: 1 2 #\n1: #\n2: 1 #\n", Options{}, "0>1 0>2 1 2>1")
	expect(t, "graph_for_greach\n2\n0: 2 #\n1: #\n", Options{}, `edges:3: "2" is not among the vertices 0 to 1`)
	expect(t, "1 2 3\n2 3 4 5\n3 1\n7\n5 2 1", Options{}, "1>2 1>3 2>3 2>4 2>5 3>1 5>1 5>2 7")
	expect(t, "a: b, c\nd:\n", Options{}, "a>b a>c d")
	expect(t, "a,b,c\nd,,\n", Options{Format: Adjacency}, "a>b a>c d")
}

func TestPairsKeepTheirOrderAndLines(t *testing.T) {
	open := func(Input, int64) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader("to;from\n2;1\n\n# note\nb;a\n2;1\n")), nil
	}
	var got []string
	_, err := ReadPairs(t.Context(), []Input{{Path: "p", Size: -1}}, open, Options{}, func(p Pair) error {
		got = append(got, fmt.Sprint(p.Place, " ", p.From, ">", p.To))
		return nil
	})
	if want := "p:2 1>2|p:5 a>b|p:6 1>2"; err != nil || strings.Join(got, "|") != want {
		t.Errorf("got %q, %v", got, err)
	}
}
