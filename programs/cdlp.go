package programs

import (
	"errors"
	"flag"
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"github.com/freshet-graph/freshet/bsp"
)

var cdlp = bsp.Configurable{
	Name: "cdlp",
	Doc: `Find communities by label propagation

The column is "label". Each vertex starts with its id, and in each iteration takes
the label that most of its neighbours have, or the least of those. A neighbour
counts once for each direction in which it is linked.

Examples:
  freshet run cdlp friends.csv --undirected -o communities.csv`,
	Flags: func(flags *flag.FlagSet) func() (bsp.Runnable, error) {
		iterations := flags.Int("iterations", 10, "stop after `N` iterations, if the labels have not settled before")
		return func() (bsp.Runnable, error) {
			if *iterations < 0 {
				return nil, errors.New("--iterations must be at least 0")
			}
			return communities(*iterations), nil
		}
	},
}

// communities is label propagation as LDBC Graphalytics defines it. While labels spread,
// each is an integer that is in the same order as its id.
func communities(iterations int) bsp.Program[bsp.ID, int64] {
	changed := bsp.NewAggregator(bsp.Sum[int64]())
	spread := func(v *bsp.Vertex[bsp.ID, int64], heard []int64) {
		v.VoteToHalt()
		if v.PhaseStep() > 1 && changed.Get(v) == 0 {
			return
		}
		label, _ := v.Value.Int()
		if len(heard) > 0 {
			var most int64
			if v.PhaseStep() == 1 && v.Undirected() { // each label comes once
				most = slices.Min(heard)
			} else {
				most = commonest(heard)
			}
			if most != label {
				label, v.Value = most, bsp.IntID(most)
				changed.Add(v, 1)
			}
		}
		if v.PhaseStep() < iterations {
			if v.SendToNeighbors(label); !v.Undirected() {
				v.SendToInNeighbors(label)
			}
		}
	}
	return bsp.Program[bsp.ID, int64]{
		Phases: []bsp.Phase[bsp.ID, int64]{{Name: "numbering", Step: idsToNumbers}, {Name: "spreading", Compute: spread}, {Name: "naming", Step: numbersToIDs}},
		Shared: []bsp.Shared{changed},
		Master: func(m *bsp.Master) {
			if n := changed.Get(m); n > 0 && m.PhaseStep() == iterations {
				m.Notice(fmt.Sprintf("the labels had not settled after %d iterations: the last changed %d of them", iterations, n))
			}
		},
		Columns: []bsp.Column[bsp.ID]{bsp.IDColumn("label", func(id bsp.ID) (bsp.ID, bool) { return id, true })},
	}
}

// commonest returns the least of the labels that occur most often.
func commonest(labels []int64) int64 {
	// Once communities have formed, the first label mostly has the majority.
	first, same := labels[0], 0
	for _, label := range labels {
		if label == first {
			same++
		}
	}
	switch {
	case 2*same > len(labels):
		return first
	case len(labels) == 2:
		return min(first, labels[1])
	}
	table, _ := labelTables.Get().(*labelTable)
	defer labelTables.Put(table)
	return table.commonest(labels)
}

// labelTable counts labels by open addressing.
type labelTable struct{ counts []labelCount }

type labelCount struct{ label, count int64 }

var labelTables = sync.Pool{New: func() any { return new(labelTable) }}

func (t *labelTable) commonest(labels []int64) int64 {
	width := bits.Len(uint(len(labels))) + 1
	if len(t.counts) < 1<<width {
		t.counts = make([]labelCount, 1<<width)
	}
	counts, best := t.counts[:1<<width], labelCount{}
	for _, label := range labels {
		at := uint64(label) * 0x9e3779b97f4a7c15 >> (64 - width)
		for counts[at].count != 0 && counts[at].label != label {
			at = (at + 1) & uint64(len(counts)-1)
		}
		c := labelCount{label, counts[at].count + 1}
		if counts[at] = c; c.count > best.count || c.count == best.count && label < best.label {
			best = c
		}
	}
	clear(counts)
	return best.label
}
