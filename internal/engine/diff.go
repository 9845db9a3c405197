package engine

import (
	"iter"
	"slices"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
)

// Columns returns how many columns the programs have in all.
func (l *Live) Columns() (n int) {
	for _, p := range l.Programs {
		n += len(p.Columns())
	}
	return n
}

// allCells is the cells of all programs, side by side.
type allCells struct {
	executors []Executor
	widths    []int
}

func (a allCells) Cells(slot uint32, cells []graphio.Cell) {
	for i, e := range a.executors {
		e.Cells(slot, cells[:a.widths[i]])
		cells = cells[a.widths[i]:]
	}
}

func (l *Live) allRows() iter.Seq[[]graphio.Row] {
	var all allCells
	for i, p := range l.Programs {
		all.executors, all.widths = append(all.executors, l.Executor(i)), append(all.widths, len(p.Columns()))
	}
	return ShardRows(l.Graph, all, l.Columns(), l.Threads)
}

// Remember copies this worker's values. The function that it returns yields a row
// for each vertex that has others by then: its old cells, and then its new ones.
func (l *Live) Remember() (moved func(fail func(error)) iter.Seq[[]graphio.Row]) {
	var blocks [][]byte
	_ = EncodeRows(l.allRows())(func(block []byte) error { blocks = append(blocks, slices.Clone(block)); return nil })
	return func(fail func(error)) iter.Seq[[]graphio.Row] {
		return differences(StoredRows([]checkpoint.Blocks{checkpoint.Held(blocks)}, l.Columns(), fail), l.allRows(), l.Columns())
	}
}

func differences(before, after iter.Seq[[]graphio.Row], columns int) iter.Seq[[]graphio.Row] {
	return func(yield func([]graphio.Row) bool) {
		var sides [2]cursor
		for i, rows := range []iter.Seq[[]graphio.Row]{before, after} {
			next, stop := iter.Pull(rows)
			defer stop()
			sides[i].next = next
		}
		batch, filled := newBatch(shardBlockRows, 2*columns), 0
		for {
			has := [2]bool{sides[0].fill(), sides[1].fill()}
			if has[0] && has[1] {
				order := sides[0].rows[0].ID.Compare(sides[1].rows[0].ID)
				has = [2]bool{order <= 0, order >= 0}
			} else if !has[0] && !has[1] {
				yield(batch[:filled])
				return
			}
			row := &batch[filled]
			clear(row.Cells)
			for i := range sides {
				if s := &sides[i]; has[i] {
					copy(row.Cells[i*columns:], s.rows[0].Cells)
					row.ID, s.rows = s.rows[0].ID, s.rows[1:]
				}
			}
			if !slices.EqualFunc(row.Cells[:columns], row.Cells[columns:], func(a, b graphio.Cell) bool { return a.Compare(b) == 0 }) {
				filled++
			}
			if filled == len(batch) {
				if filled = 0; !yield(batch) {
					return
				}
			}
		}
	}
}

// RowsOf returns a program's rows for those of some ids that are this worker's
// vertices, in the order of the ids.
func (l *Live) RowsOf(program int, ids []ident.ID) iter.Seq[[]graphio.Row] {
	slices.SortFunc(ids, ident.ID.Compare)
	var rows []graphio.Row
	for _, id := range slices.Compact(ids) {
		if slot, ok := l.Graph.Find(id); ok {
			row := graphio.Row{ID: id, Cells: make([]graphio.Cell, len(l.Programs[program].Columns()))}
			fillCells(l.Graph, l.Executor(program), slot, row.Cells)
			rows = append(rows, row)
		}
	}
	return slices.Chunk(rows, batchRows)
}
