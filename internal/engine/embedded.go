package engine

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Progress is how far a job has come. Any goroutine may read it.
type Progress struct {
	partition.Progress
	StepProgress
	Superstep, Phase atomic.Int64
}

// Embedded is a set of workers inside this process, with a graph loaded.
type Embedded struct {
	Summary graphio.Summary
	Totals  partition.Totals

	ctx      context.Context
	fail     context.CancelCauseFunc
	threads  int
	progress *Progress
	meshes   []*messaging.Mesh
	unlink   func()
	graphs   []*partition.Graph
}

// Load starts workers and loads a graph into them. They end with ctx, at Close,
// or at the first error.
func Load(ctx context.Context, source partition.Source, workers, threads int, progress *Progress) (*Embedded, error) {
	return loadEach(ctx, func(int) partition.Source { return source }, workers, threads, progress)
}

func startWorkers(ctx context.Context, graphs []*partition.Graph, threads int, progress *Progress) (_ *Embedded, err error) {
	e := &Embedded{threads: threads, progress: progress, graphs: graphs}
	e.ctx, e.fail = context.WithCancelCause(ctx)
	if e.meshes, e.unlink, err = messaging.Loopback(e.ctx, len(graphs)); err != nil {
		e.fail(err)
		return nil, err
	}
	return e, nil
}

func loadEach(ctx context.Context, sourceOf func(worker int) partition.Source, workers, threads int, progress *Progress) (*Embedded, error) {
	e, err := startWorkers(ctx, make([]*partition.Graph, workers), threads, progress)
	if err != nil {
		return nil, err
	}
	err = e.onEachWorker(func(w int) error {
		g, summary, err := partition.Load(e.ctx, e.meshes[w], sourceOf(w), threads, &progress.Progress)
		if e.graphs[w] = g; err == nil && w == 0 {
			e.Summary, e.Totals = summary, g.Totals
		}
		return err
	})
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

// Close stops the workers. Results stay readable.
func (e *Embedded) Close() {
	e.fail(context.Canceled)
	e.unlink()
}

// BytesSent returns the bytes that the workers have sent each other.
func (e *Embedded) BytesSent() (n int64) {
	for _, m := range e.meshes {
		n += m.BytesSent()
	}
	return n
}

// onEachWorker returns the first error, which stops the other workers too.
func (e *Embedded) onEachWorker(work func(worker int) error) error {
	errs := make([]error, len(e.meshes))
	parallel.Do(len(e.meshes), func(worker int) {
		if errs[worker] = parallel.Try(func() error { return work(worker) }); errs[worker] != nil {
			e.fail(errs[worker])
		}
	})
	first := context.Cause(e.ctx)
	for _, err := range errs { // a lost link may only echo another worker's error
		if _, echo := errors.AsType[*messaging.LostError](first); echo && err != nil {
			first = err
		}
	}
	return first
}

// Run runs a program on the graph.
func (e *Embedded) Run(program Program, seed uint64) (*Result, error) {
	return e.run(program, seed, nil, Work)
}

// run starts from a checkpoint, if there is one. work is Work, or stands in for it.
func (e *Embedded) run(program Program, seed uint64, from *heldCheckpoint, work func(Executor, coordinator.Order, Barrier) error) (*Result, error) {
	workers := len(e.meshes)
	result := &Result{Columns: program.Columns(), threads: e.threads, shards: make([]shard, workers)}
	b := &localBarrier{ctx: e.ctx, progress: e.progress, advanced: make([]chan struct{}, workers)}
	job := Job{Vertices: e.Totals.Vertices, Edges: e.Totals.Edges, Workers: workers, Seed: seed}
	b.coordinator = coordinator.New(program.Coordinate(job, func(notice string) {
		result.Notices = append(result.Notices, notice)
	}))
	for w := range b.advanced {
		b.advanced[w] = make(chan struct{}, 1)
	}
	if from != nil {
		if err := b.coordinator.Resume(from.order); err != nil {
			return nil, err
		}
	}
	first := b.coordinator.Order()
	err := e.onEachWorker(func(w int) error {
		env := Env{Job: job, Graph: e.graphs[w], Mesh: e.meshes[w], Threads: e.threads, Progress: &e.progress.StepProgress}
		if w > 0 {
			env.Progress = new(StepProgress)
		}
		result.shards[w] = shard{e.graphs[w], program.NewExecutor(e.ctx, env)}
		if from != nil {
			if err := Restore(result.shards[w].executor, from.state, w, workers); err != nil {
				return err
			}
		}
		return work(result.shards[w].executor, first, b.await)
	})
	if err != nil {
		return nil, err
	}
	result.Supersteps, e.Totals = b.coordinator.Order().Superstep, e.graphs[0].Totals
	return result, nil
}

// WriteFile writes the graph of a lone worker as a snapshot.
func (e *Embedded) WriteFile(w io.Writer) error { return e.graphs[0].WriteFile(w) }
