package engine

import (
	"iter"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Result is the values that a finished job left on its workers.
type Result struct {
	Columns    []string
	Supersteps int
	Notices    []string

	threads int
	shards  []shard
}

type shard struct {
	graph    *partition.Graph
	executor Executor
}

// batchRows is how many rows of a result are in hand at a time.
const batchRows = 1 << 14

// Rows yields the result in batches, in the order of the ids. A batch is valid
// until the next.
func (r *Result) Rows() iter.Seq[[]graphio.Row] {
	var streams []iter.Seq[[]graphio.Row]
	for _, s := range r.shards {
		streams = append(streams, ShardRows(s.graph, s.executor, len(r.Columns), r.threads))
	}
	return MergeRows(streams, len(r.Columns))
}

func newBatch(rows, columns int) []graphio.Row {
	batch, cells := make([]graphio.Row, rows), make([]graphio.Cell, rows*columns)
	for i := range batch {
		batch[i].Cells = cells[i*columns:][:columns:columns]
	}
	return batch
}

// ShardRows yields one worker's part of a result, as Rows does the whole.
func ShardRows(g *partition.Graph, executor Values, columns, threads int) iter.Seq[[]graphio.Row] {
	return func(yield func([]graphio.Row) bool) {
		batch := newBatch(min(batchRows, g.Own), columns)
		for slots := g.ByID(); len(slots) > 0; slots = slots[len(batch):] {
			batch = batch[:min(len(batch), len(slots))]
			parallel.For(threads, len(batch), 4096, func(_, lo, hi int) {
				for i := lo; i < hi; i++ {
					batch[i].ID = g.ID(slots[i])
					fillCells(g, executor, slots[i], batch[i].Cells)
				}
			})
			if !yield(batch) {
				return
			}
		}
	}
}

// MergeRows merges streams of batches that are each in the order of their ids.
func MergeRows(streams []iter.Seq[[]graphio.Row], columns int) iter.Seq[[]graphio.Row] {
	if len(streams) == 1 {
		return streams[0]
	}
	return func(yield func([]graphio.Row) bool) {
		var heads []*cursor
		for _, stream := range streams {
			next, stop := iter.Pull(stream)
			defer stop()
			if c := (&cursor{next: next}); c.fill() {
				heads = append(heads, c)
			}
		}
		for i := len(heads) - 1; i >= 0; i-- {
			siftDown(heads, i)
		}
		batch, filled := newBatch(batchRows, columns), 0
		for len(heads) > 0 {
			least := heads[0]
			batch[filled].ID = least.rows[0].ID
			copy(batch[filled].Cells, least.rows[0].Cells)
			if least.rows = least.rows[1:]; !least.fill() {
				heads[0], heads = heads[len(heads)-1], heads[:len(heads)-1]
			}
			siftDown(heads, 0)
			if filled++; filled == len(batch) || len(heads) == 0 {
				if !yield(batch[:filled]) {
					return
				}
				filled = 0
			}
		}
	}
}

type cursor struct {
	rows []graphio.Row
	next func() ([]graphio.Row, bool)
}

func (c *cursor) fill() bool {
	for more := true; more && len(c.rows) == 0; {
		c.rows, more = c.next()
	}
	return len(c.rows) > 0
}

// siftDown mends a heap of cursors, least id first. It runs for every row.
func siftDown(heap []*cursor, at int) {
	less := func(i, j int) bool { return heap[i].rows[0].ID.Compare(heap[j].rows[0].ID) < 0 }
	for child := 2*at + 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && less(child+1, child) {
			child++
		}
		if less(at, child) {
			return
		}
		heap[at], heap[child] = heap[child], heap[at]
	}
}
