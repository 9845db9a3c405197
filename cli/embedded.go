package cli

import (
	"cmp"
	"context"
	"os"
	"slices"
	"time"

	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

const mostEmbeddedWorkers = engine.MostEmbeddedWorkers

func (c *console) runEmbedded(ctx context.Context, r *request) error {
	start := time.Now()
	f, err := c.openFeed(ctx, r)
	if err != nil {
		return err
	}
	source, err := c.source(ctx, &r.inputFlags, r.inputs)
	if err != nil {
		return err
	}
	if err := c.checkOutputs(ctx, &r.outputFlags, slices.Concat(source.Inputs, f.files)); err != nil {
		return err
	}
	if r.checkpointEvery > 0 {
		c.notice("--checkpoint-every has no effect without --master")
	}
	if err := parallel.Try(func() error {
		engine.Ready(&source, []engine.Program{r.program}, r.seed, r.follows(), false)
		return nil
	}); err != nil {
		return engine.Blame(err) // Stream.Open runs here
	}
	progress := new(engine.Progress)
	graph, err := c.load(ctx, &r.inputFlags, source, progress)
	if err != nil {
		return err
	}
	defer graph.Close()
	done := report{Program: r.name, Workers: max(r.workers, 1), Threads: r.threadsHere(), LoadSeconds: time.Since(start).Seconds()}
	var result *engine.Result
	if r.follows() {
		result, err = c.follow(ctx, r, graph, f, &done)
	} else {
		result, err = c.compute(r, graph, progress, &done)
	}
	if err != nil {
		return err
	}
	done.Vertices, done.Edges, done.BytesSent = graph.Totals.Vertices, graph.Totals.Edges, graph.BytesSent()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	err = c.deliver(ctx, &r.outputFlags, location.Result{Columns: result.Columns, Rows: engine.GuardRows(result.Rows(), fail), Threads: r.threadsHere()}, done)
	return cmp.Or(context.Cause(ctx), err)
}

func (c *console) compute(r *request, graph *engine.Embedded, progress *engine.Progress, done *report) (*engine.Result, error) {
	start, phases := time.Now(), append(r.program.Phases(), "")
	c.bar.Show(func() terminal.Status {
		return engine.ComputeStatus(phases[progress.Phase.Load()], progress.Superstep.Load(), progress.Rounds.Load(), progress.Done.Load(), progress.Total.Load())
	})
	result, err := graph.Run(r.program, r.seed)
	if c.bar.Hide(); err != nil {
		return nil, err
	}
	c.notices(result.Notices)
	done.Supersteps, done.ComputeSeconds = result.Supersteps, time.Since(start).Seconds()
	return result, nil
}

// source finds the files of an embedded run.
func (c *console) source(ctx context.Context, f *inputFlags, args []string) (s partition.Source, err error) {
	var inputs []graphio.Input
	if err = within("workers", max(f.workers, 1), 1, mostEmbeddedWorkers); err == nil {
		inputs, err = c.resolve(ctx, f, args)
	}
	return partition.Source{Inputs: inputs, Options: f.options, Undirected: f.undirected, Reverse: f.reverse, Open: location.Opener(ctx)}, err
}

func (c *console) resolve(ctx context.Context, f *inputFlags, args []string) (inputs []graphio.Input, _ error) {
	for i, arg := range slices.Concat(args, f.vertices) {
		if _, err := os.Stat(arg); err != nil && isLiveGraph(arg) {
			return nil, usagef(`only run, submit and reach read a live graph ("freshet graph show" describes one)`)
		}
		files, err := location.Resolve(ctx, arg)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			file.Vertices = i >= len(args)
			inputs = append(inputs, file)
		}
	}
	return append(inputs, c.honour(ctx, f, inputs)...), nil
}

// showReading shows a bar, unless the user is typing the input.
func (c *console) showReading(inputs []graphio.Input, status func() terminal.Status) {
	if isTyped(inputs) {
		c.notice("reading edges from the keyboard; end with Ctrl-D")
	} else {
		c.bar.Show(status)
	}
}

// load builds the graph, and tells the user how it was read. The workers are kept
// within their memory from here on.
func (c *console) load(ctx context.Context, f *inputFlags, source partition.Source, progress *engine.Progress) (*engine.Embedded, error) {
	workers := max(f.workers, 1)
	limit := budget.Limit{PerWorker: cmp.Or(int64(f.memory), budget.Available()/int64(workers)), Here: workers, Workers: workers}
	go limit.Watch(ctx, source, &progress.Progress, c.abandon)
	c.showReading(source.Inputs, func() terminal.Status {
		return engine.LoadStatus(progress.Building.Load(), progress.BytesRead.Load(), source.Bytes())
	})
	graph, err := engine.Load(ctx, source, workers, f.threadsHere(), progress)
	if c.bar.Hide(); err == nil {
		c.notices(engine.ReadNotices(source, graph.Summary, graph.Totals))
	}
	return graph, err
}
