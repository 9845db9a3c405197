package terminal

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/shape"
)

// Summary is a finished job, as a person wants to see it.
type Summary struct {
	Program         string
	Vertices, Edges int64
	Supersteps      int
	Load, Compute   time.Duration
	Columns         []string
	Rows            iter.Seq[[]graphio.Row]
	Top             int
}

// Headline says what was done, and how long it took.
func (s Summary) Headline() string {
	return fmt.Sprintf("%s: %s, %s; loaded in %s, computed in %s (%s)", s.Program,
		Count(s.Vertices, "vertex", "vertices"), Count(s.Edges, "edge", "edges"),
		duration(s.Load), duration(s.Compute), Count(int64(s.Supersteps), "superstep", "supersteps"))
}

// Write prints the headline, the largest values and a histogram.
func (s Summary) Write(out io.Writer) error {
	w := bufio.NewWriter(out) // keeps the first error for Flush
	_, _ = fmt.Fprintln(w, s.Headline())
	if s.Vertices > 0 {
		_, _ = fmt.Fprintln(w)
		s.writeTop(w)
	}
	if h := shape.NewHistogram(s.Rows, shape.ForText); len(h.Bins) > 0 {
		_, _ = fmt.Fprintln(w)
		writeHistogram(w, h, s.Columns[0])
	}
	_, _ = fmt.Fprintln(w, "\nTo save every row, add -o result.tsv (or .csv, .jsonl), or pipe the output.")
	return w.Flush()
}

// writeTop puts the id last, so that no width of its characters bends a column.
func (s Summary) writeTop(w io.Writer) {
	top := graphio.Top{N: s.Top}
	for batch := range s.Rows {
		top.Add(batch)
	}
	table, ids := [][]string{s.Columns}, []string{"vertex"}
	for _, row := range top.Rows() {
		var cells []string
		for _, cell := range row.Cells {
			cells = append(cells, cellText(cell))
		}
		table, ids = append(table, cells), append(ids, Printable(row.ID.String()))
	}
	widths := make([]int, len(s.Columns))
	for _, cells := range table {
		for c, cell := range cells {
			widths[c] = max(widths[c], len(cell))
		}
	}
	for i, cells := range table {
		for c, cell := range cells {
			_, _ = fmt.Fprintf(w, "  %*s", widths[c], cell)
		}
		_, _ = fmt.Fprintf(w, "  %s\n", shorten(ids[i], 200))
	}
}

func cellText(c graphio.Cell) string {
	switch c.Kind {
	case graphio.IntValue:
		return humanize.Comma(c.Int)
	case graphio.FloatValue:
		return strconv.FormatFloat(c.Float, 'g', 6, 64)
	case graphio.IDValue:
		return shorten(Printable(c.ID.String()), 40)
	default:
		return "-"
	}
}
