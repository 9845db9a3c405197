package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/client"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// update is one run of "graph update".
type update struct {
	*console
	cluster   *client.Client
	key, diff string
	size      int

	graph           api.Graph
	present, absent int64
	repeats         int64
	moved           map[ident.ID][]graphio.Cell // the old cells of all programs, then the new
}

func (c *console) updateCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "update NAME CHANGES", Short: "Apply batches of changes, and return once they are stored",
		Long: `Apply batches of changes, and return once they are stored. CHANGES is a file, or - to
apply each batch as it arrives. A batch is applied whole or not at all.

  + a b     add an edge          + a     add a vertex
  - a b     delete an edge       - a     delete a vertex and its edges
  + a b W   add an edge with a weight, or set its weight
  commit    end the batch, as the end of the file does`,
		Example: "  freshet graph update deps today.txt --key 2025-06-30 --diff moved.tsv",
	}
	u, flags := &update{console: c, moved: map[ident.ID][]graphio.Cell{}}, command.Flags()
	flags.StringVar(&u.key, "key", "", "changes that come again under the same `KEY` are not applied again")
	flags.StringVar(&u.diff, "diff", "", "write the values that moved to `FILE`, as TSV")
	flags.IntVar(&u.size, "batch", 0, batchHelp)
	command.PreRunE = func(*cobra.Command, []string) error {
		if flags.Changed("key") && (u.key == "" || len(u.key) > api.MostKeyBytes) {
			return usagef("--key must have 1 to %d bytes", api.MostKeyBytes)
		}
		if flags.Changed("batch") && u.size < 1 {
			return usagef("--batch must be at least 1, not %d", u.size)
		}
		return nil
	}
	return c.graphClient(command, func(ctx context.Context, cluster *client.Client, args []string) error {
		u.cluster = cluster
		return u.run(ctx, args[0], args[1])
	})
}

func (u *update) run(ctx context.Context, name, path string) error {
	files, err := location.Resolve(ctx, path)
	if err == nil {
		err = u.checkOutputs(ctx, &outputFlags{history: u.diff}, files)
	}
	if err == nil {
		u.graph, err = client.Call(ctx, u.cluster, api.ShowGraph, api.Query{Name: name})
	}
	if err != nil {
		return err
	}
	before := u.graph.Version
	err = u.sendAll(ctx, files)
	u.notices(engine.IdleNotices(u.present, u.absent))
	if u.repeats > 0 {
		u.notice("passed over %s that this --key has applied before", terminal.Count(u.repeats, "batch", "batches"))
		if u.diff != "" {
			u.notice("--diff leaves out what those moved")
		}
	}
	if u.diff != "" && u.moved != nil && (err == nil || u.graph.Version > before) { // what was applied has moved values
		err = errors.Join(err, u.writeFile(u.diff, func(w io.Writer) error { return u.writeDiff(ctx, w) }))
	}
	u.sayVersion(&u.graph)
	return err
}

// sendAll gives batches a key in any case, so that one can be sent again when the
// master has failed.
func (u *update) sendAll(ctx context.Context, files []graphio.Input) error {
	next := api.Update{Name: u.graph.Name, ID: u.graph.ID, Key: cmp.Or(u.key, rand.Text()), Diff: u.diff != ""}
	for batch, err := range changesIn(ctx, files, u.graph.Options, u.size) {
		for i := 0; i < len(batch.Changes) && !u.graph.Options.Weighted; i++ {
			batch.Changes[i].Weighted = false // what the graph ignores must not tell two batches apart
		}
		if next.Data = partition.AppendChanges(next.Data[:0], batch.Changes); err == nil && len(next.Data) > api.MostBatchBytes {
			err = fmt.Errorf("a batch of %d changes takes more than %s (cut it with --batch)", len(batch.Changes), humanize.IBytes(api.MostBatchBytes))
		}
		if err == nil {
			err = u.send(ctx, next)
		}
		if next.Batch++; err != nil {
			return err
		}
		u.sayOnInterrupt(fmt.Sprintf("graph %s is at version %d or later", u.graph.Name, u.graph.Version))
	}
	return nil
}

func (u *update) send(ctx context.Context, batch api.Update) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	event, rows, err := client.Ask(ctx, u.cluster, api.UpdateGraph, batch)
	if err != nil {
		return err
	}
	u.graph = *event.Graph
	u.notices(event.Notices)
	switch v := event.Applied; {
	case event.Differs:
		return fmt.Errorf("batch %d of --key %q has come with other changes before, so it and the rest were not applied (send them under a new key)", batch.Batch+1, u.key)
	case v != nil:
		u.present, u.absent = u.present+v.Present, u.absent+v.Absent
		if u.notices(v.Notices); batch.Diff {
			err = u.addMoved(rows)
		}
	case !event.Resent:
		u.repeats++
	case batch.Diff:
		err = errors.New("the master failed as it answered")
	}
	if err != nil {
		u.moved = nil
		return fmt.Errorf("batch %d is applied, but its --diff is lost: %w", batch.Batch+1, err)
	}
	return nil
}

func (u *update) columns() (labels []string) {
	for _, p := range u.graph.Programs {
		for _, column := range p.Columns {
			if label := p.Program; len(p.Columns) == 1 {
				labels = append(labels, label)
			} else {
				labels = append(labels, label+"."+column)
			}
		}
	}
	return labels
}

func (u *update) addMoved(blocks checkpoint.Blocks) (err error) {
	n := len(u.columns())
	for rows := range engine.StoredRows([]checkpoint.Blocks{blocks}, 2*n, func(failure error) { err = failure }) {
		for _, row := range rows {
			if earlier, known := u.moved[row.ID]; known {
				copy(earlier[n:], row.Cells[n:])
			} else {
				u.moved[row.ID] = slices.Clone(row.Cells)
			}
		}
	}
	return err
}

func (u *update) writeDiff(ctx context.Context, w io.Writer) error {
	labels := u.columns()
	var rows []graphio.Row
	for _, id := range slices.SortedFunc(maps.Keys(u.moved), ident.ID.Compare) {
		for i, label := range labels {
			if old, now := u.moved[id][i], u.moved[id][len(labels)+i]; old.Compare(now) != 0 {
				rows = append(rows, graphio.Row{ID: id, Cells: []graphio.Cell{textCell(label), old, now}})
			}
		}
	}
	return graphio.Compress(w, u.diff, func(w io.Writer) error {
		_, err := graphio.Table{Columns: []string{"program", "old", "new"}}.Write(ctx, w, slices.Chunk(rows, 1<<14))
		return err
	})
}
