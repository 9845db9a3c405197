package partition

import (
	"slices"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
)

func countUnlisted(own int, list *codeList) int64 {
	isListed := make([]bool, own)
	list.visit(0, 1, func(slots []uint32) {
		for _, slot := range slots {
			if !isListed[slot] {
				isListed[slot], own = true, own-1
			}
		}
	})
	return int64(own)
}

func (g *Graph) sumTotals(mesh *messaging.Mesh, threads int, streamed int64) error {
	var loops atomic.Int64
	parallel.For(threads, g.Own, 1<<14, func(_, lo, hi int) {
		for v := uint32(lo); v < uint32(hi); v++ {
			if _, ok := slices.BinarySearch(g.Out.Of(v), v); ok {
				loops.Add(1)
			}
		}
	})
	mine := Totals{Vertices: int64(g.Own), Edges: g.Out.Edges, SelfLoops: loops.Load(), Unlisted: g.Totals.Unlisted, Streamed: streamed}
	integers, _ := slices.BinarySearchFunc(g.byID, 0, func(v uint32, _ int) int {
		if _, isInt := g.ID(v).Int(); isInt {
			return -1
		}
		return 1
	})
	if mine.TextIDs = int64(g.Own - integers); mine.TextIDs > 0 {
		mine.FirstText = g.ID(g.byID[integers]).String()
		for _, size := range g.ids.sizes[:min(g.Own, len(g.ids.sizes))] {
			mine.TextBytes += int64(size)
		}
	}
	parts, err := messaging.Gather(mesh, mine)
	var sum Totals
	for _, part := range parts {
		sum.Vertices += part.Vertices
		sum.Edges += part.Edges
		sum.SelfLoops += part.SelfLoops
		sum.TextIDs += part.TextIDs
		sum.TextBytes += part.TextBytes
		sum.Unlisted += part.Unlisted
		sum.Streamed += part.Streamed
		if part.TextIDs > 0 && (sum.FirstText == "" || part.FirstText < sum.FirstText) {
			sum.FirstText = part.FirstText
		}
	}
	g.Totals = sum
	g.countStreamed(sum.Streamed)
	return err
}

// countStreamed takes the rows of the whole graph, additions less deletions.
func (g *Graph) countStreamed(rows int64) {
	if g.Totals.Streamed = rows; g.digests == nil || g.digests.KeepEdges {
		return
	}
	if g.Totals.Edges = rows; g.Undirected {
		g.Totals.Edges *= 2
	}
}
