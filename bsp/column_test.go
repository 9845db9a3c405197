package bsp_test

import (
	"strings"
	"testing"

	"github.com/freshet-graph/freshet/bsp"
)

func TestColumnsNeedNamesOfTheirOwn(t *testing.T) {
	for _, second := range []string{"first", "vertex", "", "a\tb"} {
		p := bsp.Program[int64, bool]{Compute: func(*bsp.Vertex[int64, bool], []bool) {}}
		for _, name := range []string{"first", second} {
			p.Columns = append(p.Columns, bsp.IntColumn(name, func(n int64) (int64, bool) { return n, true }))
		}
		if _, err := p.Definition().Build(nil); err == nil || !strings.Contains(err.Error(), "a column is named") {
			t.Errorf("%q: got %v", second, err)
		}
	}
}
