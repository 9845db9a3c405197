package engine

import (
	"context"
	"errors"
	"iter"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
)

// MostEmbeddedWorkers bounds the workers of one process, where each pair has a connection.
const MostEmbeddedWorkers = 64

// Resting is a graph with no workers running. Each run starts its own, and none
// changes the graph, so runs may overlap and a failed one harms no other.
type Resting struct {
	graphs  []*partition.Graph
	threads int
	seed    uint64
}

// Rest loads a graph. Only the first worker calls source.Rows, on the caller's goroutine.
func Rest(ctx context.Context, source partition.Source, workers, threads int, seed uint64) (*Resting, error) {
	e, err := loadEach(ctx, func(w int) partition.Source {
		own := source
		if w > 0 {
			own.Rows = func(func(*graphio.Batch) error) error { return nil }
		}
		return own
	}, workers, threads, new(Progress))
	if err != nil {
		return nil, err
	}
	e.Close()
	return &Resting{e.graphs, threads, seed}, nil
}

// Totals returns the size of the graph.
func (r *Resting) Totals() partition.Totals { return r.graphs[0].Totals }

// Workers returns the number of workers that the graph was loaded on.
func (r *Resting) Workers() int { return len(r.graphs) }

// Run runs a program on so many workers.
func (r *Resting) Run(ctx context.Context, program Program, workers int) (*Result, error) {
	e, err := r.wake(ctx, program, workers)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return e.Run(program, r.seed)
}

// wake starts workers on the graph, or on a copy if they need it in another form.
func (r *Resting) wake(ctx context.Context, program Program, workers int) (*Embedded, error) {
	t := program.Traits()
	if t.Weighted && !r.graphs[0].Weighted && r.Totals().Edges > 0 {
		return nil, errors.New("the program needs weights, and the graph has none (build it from WeightedEdges)")
	}
	if t.Weighted && !r.graphs[0].Weighted || workers != len(r.graphs) || t.ChangesGraph || t.Stream != nil {
		var parts []checkpoint.Blocks
		for _, g := range r.graphs {
			parts = append(parts, g.Snapshot)
		}
		return loadEach(ctx, func(w int) partition.Source { return r.sourceOf(program, parts, false, w, workers) }, workers, r.threads, new(Progress))
	}
	e, err := startWorkers(ctx, r.graphs, r.threads, new(Progress))
	if err == nil {
		e.Totals = r.Totals()
	}
	return e, err
}

func (r *Resting) sourceOf(program Program, parts []checkpoint.Blocks, withDigests bool, worker, workers int) partition.Source {
	source := StoredGraph(parts, r.graphs[0].Undirected, worker, workers)
	Ready(&source, []Program{program}, r.seed, false, withDigests)
	return source
}

// Typed is an executor of a program whose values are of type V.
type Typed[V any] interface{ Value(slot uint32) V }

// places gives each vertex one cell, which says where its value is.
type places int64

func (worker places) Cells(slot uint32, cells []graphio.Cell) {
	cells[0].Int = int64(worker)<<32 | int64(slot)
}

// ValuesOf yields a program's own values, in the order of the ids. V must be their type.
func ValuesOf[V any](r *Result) iter.Seq2[ident.ID, V] {
	streams, typed := make([]iter.Seq[[]graphio.Row], len(r.shards)), make([]Typed[V], len(r.shards))
	for w, s := range r.shards {
		streams[w], typed[w] = ShardRows(s.graph, places(w), 1, r.threads), s.executor.(Typed[V])
	}
	return func(yield func(ident.ID, V) bool) {
		for batch := range MergeRows(streams, 1) {
			for _, row := range batch {
				if place := row.Cells[0].Int; !yield(row.ID, typed[place>>32].Value(uint32(place))) {
					return
				}
			}
		}
	}
}
