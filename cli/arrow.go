package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/arrow"
	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// loadArrow is load for a graph to walk on, which needs no worker.
func (c *console) loadArrow(ctx context.Context, f *inputFlags, source partition.Source, o arrow.Options) (*arrow.Graph, error) {
	o.Threads, o.Memory = f.threadsHere(), cmp.Or(int64(f.memory), budget.Available())
	progress := new(partition.Progress)
	limit := budget.Limit{PerWorker: o.Memory, Here: 1, Workers: 1}
	go limit.Watch(ctx, source, progress, func(error) { // whose advice is to add workers
		c.abandon(fmt.Errorf("arrow on %s adjacency needs more than the limit of %s (raise --memory; hybrid needs the least)", o.Adjacency, humanize.Bytes(uint64(o.Memory))))
	})
	mem.CollectAt(ctx, 10) // the method is there to save memory, and its arrays have no pointers to trace
	c.showReading(source.Inputs, func() terminal.Status {
		return engine.LoadStatus(progress.Building.Load(), progress.BytesRead.Load(), source.Bytes())
	})
	graph, summary, totals, err := arrow.Read(ctx, source, o, progress)
	if c.bar.Hide(); err == nil {
		c.notices(engine.ReadNotices(source, summary, totals))
	}
	return graph, err
}
