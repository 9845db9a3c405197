package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strconv"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
)

// writeHistory goes through the versions, and gives each a row if there is a path.
// A growing file gets each row at once, for whoever watches it.
func (c *console) writeHistory(ctx context.Context, path string, growing bool, versions iter.Seq2[engine.Version, error]) error {
	write := func(w io.Writer) error { return writeVersions(ctx, w, versions) }
	switch {
	case path == "":
		return write(io.Discard)
	case !growing || graphio.IsStream(path):
		return c.writeFile(path, func(w io.Writer) error { return graphio.Compress(w, path, write) })
	}
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("%w (check --history)", err)
	}
	return errors.Join(graphio.Compress(file, path, write), file.Close())
}

func writeVersions(ctx context.Context, w io.Writer, versions iter.Seq2[engine.Version, error]) error {
	next, stop := iter.Pull2(versions)
	defer stop()
	v, failure, more := next()
	if failure != nil || !more {
		return failure
	}
	table := graphio.Table{Key: "batch"}
	for _, f := range historyRow(v) {
		table.Columns = append(table.Columns, f.Name)
	}
	_, err := table.Write(ctx, w, func(yield func([]graphio.Row) bool) {
		for batch := int64(0); more && failure == nil; batch++ {
			row := graphio.Row{ID: ident.Int(batch)}
			for _, f := range historyRow(v) {
				row.Cells = append(row.Cells, textCell(f.Value))
			}
			if !yield([]graphio.Row{row}) {
				return
			}
			v, failure, more = next()
		}
	})
	return cmp.Or(failure, err)
}

func textCell(text string) graphio.Cell {
	if text == "" {
		return graphio.Cell{}
	}
	return graphio.Cell{Kind: graphio.IDValue, ID: ident.Parse(text)}
}

func historyRow(v engine.Version) []engine.Figure {
	row := []engine.Figure{
		{Name: "changes", Value: fmt.Sprint(v.Changes)}, {Name: "vertices", Value: fmt.Sprint(v.Vertices)},
		{Name: "edges", Value: fmt.Sprint(v.Edges)}, {Name: "seconds", Value: strconv.FormatFloat(v.Seconds, 'f', 6, 64)},
	}
	for _, f := range v.Summaries[0] {
		if !f.Detail {
			row = append(row, f)
		}
	}
	if v.Time != "" {
		row = append(row, engine.Figure{Name: "time", Value: v.Time})
	}
	return row
}
