package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"sync/atomic"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
	"github.com/freshet-graph/freshet/internal/window"
)

const batchHelp = "also end a batch after `N` changes"

// changeFlags say how the graph of a job changes.
type changeFlags struct {
	changes         string
	batch           int
	window, step    window.Span
	time, dateOrder string
}

func (f *changeFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.changes, "changes", "", `apply the changes in `+"`FILE`"+`, or - as they arrive: "+ a b", "- a b", "+ a", "- a", "commit"`)
	flags.IntVar(&f.batch, "batch", 0, batchHelp)
	flags.Var(&f.window, "window", "keep only the edges of the last `SPAN` of time: 90m, 7d, or a number in the time column's unit")
	flags.Var(&f.step, "step", "slide the window by `SPAN` (default: its own length)")
	flags.StringVar(&f.time, "time", "", "the `COLUMN` of each edge's time, for --window")
	flags.StringVar(&f.dateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2025: dmy or mdy")
}

func (f *changeFlags) slides() bool  { return f.window.String() != "" }
func (f *changeFlags) follows() bool { return f.changes != "" || f.slides() }

func (r *request) checkChanges(flags *pflag.FlagSet) error {
	for _, name := range []string{"step", "time", "date-order"} {
		if flags.Changed(name) && !r.slides() {
			return usagef("--%s needs --window", name)
		}
	}
	switch {
	case flags.Changed("changes") && r.changes == "":
		return usagef("the name of --changes is empty")
	case r.changes != "" && r.slides():
		return usagef("give --changes or --window, not both")
	case flags.Changed("batch") && (r.changes == "" || r.batch < 1):
		return usagef("--batch needs --changes, and must be at least 1")
	case r.history != "" && !r.follows():
		return usagef("--history needs --changes or --window")
	case !graphio.IsDateOrder(r.dateOrder):
		return usagef("--date-order is dmy or mdy, not %q", r.dateOrder)
	case r.changes == graphio.Stdin && slices.Contains(slices.Concat(r.inputs, r.vertices), graphio.Stdin):
		return usagef("standard input can be read only once")
	case r.follows() && r.program.Traits().ChangesGraph:
		return usageError{engine.ErrChangesGraph}
	}
	return nil
}

// feed is the batches of a job. The first completes the graph that it starts on.
type feed struct {
	batches iter.Seq2[engine.Batch, error]
	files   []graphio.Input
}

func (f feed) isPipe() bool {
	return slices.ContainsFunc(f.files, func(in graphio.Input) bool { return in.Size < 0 })
}

// changesIn yields the batches of some files. The end of each ends a batch.
func changesIn(ctx context.Context, files []graphio.Input, o graphio.Options, size int) iter.Seq2[engine.Batch, error] {
	return func(yield func(engine.Batch, error) bool) {
		for _, file := range files {
			for changes, err := range graphio.ReadChanges(file, location.Opener(ctx), o, size) {
				if !yield(engine.Batch{Changes: changes}, err) || err != nil {
					return
				}
			}
		}
	}
}

func (c *console) openFeed(ctx context.Context, r *request) (f feed, err error) {
	switch {
	case r.slides():
		return c.openWindow(ctx, r)
	case r.changes != "":
		f.files, err = location.Resolve(ctx, r.changes)
		f.batches = func(yield func(engine.Batch, error) bool) {
			if yield(engine.Batch{}, nil) {
				changesIn(ctx, f.files, r.options, r.batch)(yield)
			}
		}
	}
	return f, err
}

// openWindow reads the request's inputs, and leaves it none.
func (c *console) openWindow(ctx context.Context, r *request) (feed, error) {
	inputs, err := c.resolve(ctx, &r.inputFlags, r.inputs)
	if err == nil {
		err = c.checkOutputs(ctx, &r.outputFlags, inputs)
	}
	if err != nil {
		return feed{}, err
	}
	reader := graphio.Reader{Inputs: inputs, Open: location.Opener(ctx), Options: r.options, Workers: 1, Threads: r.threadsHere(), Progress: new(atomic.Int64)}
	reader.Options.Timed, reader.Options.Time, reader.Options.DateOrder = true, r.time, r.dateOrder
	c.showReading(inputs, func() terminal.Status {
		return engine.LoadStatus(false, reader.Progress.Load(), partition.Source{Inputs: inputs}.Bytes())
	})
	log, err := window.Read(ctx, reader, r.undirected, r.window, cmp.Or(r.step, r.window))
	if c.bar.Hide(); err != nil {
		return feed{}, err
	}
	c.notices(append(engine.LineNotices(log.Summary), log.Notices...))
	r.inputs, r.vertices = nil, nil
	return feed{batches: func(yield func(engine.Batch, error) bool) {
		for end, changes := range log.Batches() {
			if !yield(engine.Batch{Time: end, Changes: changes}, nil) {
				return
			}
		}
	}}, nil
}

// spool checks all the batches, and holds them for an upload.
func (f feed) spool() (_ io.ReaderAt, remove func(), _ error) {
	file, err := os.CreateTemp("", "freshet-changes")
	if err != nil {
		return nil, nil, fmt.Errorf("cannot hold the changes: %w (set TMPDIR)", err)
	}
	_ = os.Remove(file.Name()) // now, where an open file can be
	remove = func() { _, _ = file.Close(), os.Remove(file.Name()) }
	_, err = checkpoint.Write(file, "", checkpoint.Changes, func(each func([]byte) error) error {
		var block []byte
		for batch, err := range f.batches {
			if block = batch.Append(block[:0]); err == nil {
				err = each(block)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		remove()
	}
	return file, remove, err
}

// follow takes an embedded graph through its batches.
func (c *console) follow(ctx context.Context, r *request, graph *engine.Embedded, f feed, done *report) (*engine.Result, error) {
	following := graph.Follow(engine.Live{Seed: r.seed, Reverse: r.reverse, Programs: []engine.Program{r.program}})
	var batches atomic.Int64
	if r.history != graphio.Stdin && (r.changes != graphio.Stdin || !terminal.Is(os.Stdin)) {
		c.bar.Show(func() terminal.Status { return terminal.Status{Activity: fmt.Sprint("batch ", batches.Load())} })
	}
	defer c.bar.Hide()
	var present, absent int64
	told := map[string]bool{}
	versions := func(yield func(engine.Version, error) bool) {
		for batch, err := range f.batches {
			var v engine.Version
			if err == nil {
				v, err = following.Take(batch)
			}
			for _, notice := range v.Notices {
				if !told[notice] {
					told[notice] = true
					c.notice("%s", notice)
				}
			}
			if batches.Add(1) > 1 {
				done.Batches, done.Reruns = done.Batches+1, done.Reruns+v.Reruns
			}
			present, absent, done.ComputeSeconds = present+v.Present, absent+v.Absent, done.ComputeSeconds+v.Seconds
			if done.Supersteps += v.Supersteps; !yield(v, err) {
				return
			}
		}
	}
	if err := c.writeHistory(ctx, r.history, f.isPipe(), r.traced(versions, r.name)); err != nil {
		return nil, err
	}
	c.notices(engine.IdleNotices(present, absent))
	return following.Result(0), nil
}
