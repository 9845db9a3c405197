package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/partition"
)

// heldCheckpoint is a checkpoint in memory, in the bytes that a store would hold.
type heldCheckpoint struct {
	order        coordinator.Order
	graph, state []checkpoint.Blocks
}

func (c *heldCheckpoint) take(worker int, order coordinator.Order, g *partition.Graph, executor Executor) (err error) {
	if c.graph[worker], err = holdPart(checkpoint.Graph, g.Snapshot); err == nil {
		c.state[worker], err = holdPart(checkpoint.State, executor.Save)
	}
	if err != nil || worker > 0 {
		return err
	}
	manifest, err := json.Marshal(order)
	return errors.Join(err, json.Unmarshal(manifest, &c.order))
}

func holdPart(kind checkpoint.Kind, blocks checkpoint.Blocks) (checkpoint.Blocks, error) {
	var stored bytes.Buffer
	part, err := checkpoint.Write(&stored, "a checkpoint in memory", kind, blocks)
	return func(each func([]byte) error) error {
		return checkpoint.Read(bytes.NewReader(stored.Bytes()), part, kind, each)
	}, err
}

var errCrash = errors.New("a worker has crashed, as planned")

// Drill runs a program through a crash. The workers take a checkpoint before a
// superstep, run that superstep, and are lost. One worker fewer takes the checkpoint
// up, with the program built anew, as other processes would.
func (r *Resting) Drill(ctx context.Context, build func() (Program, error), workers, superstep int) (*Result, error) {
	program, err := build()
	if err != nil {
		return nil, err
	}
	e, err := r.wake(ctx, program, workers)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	saved := &heldCheckpoint{graph: make([]checkpoint.Blocks, workers), state: make([]checkpoint.Blocks, workers)}
	result, err := e.run(program, r.seed, nil, func(executor Executor, first coordinator.Order, barrier Barrier) error {
		return Work(executor, first, func(report coordinator.Report) (coordinator.Order, error) {
			order, err := barrier(report)
			switch w := report.Worker; {
			case err != nil:
			case order.Superstep > superstep:
				err = errCrash
			case order.Superstep == superstep && !order.Done:
				err = saved.take(w, order, e.graphs[w], executor)
			}
			return order, err
		})
	})
	if !errors.Is(err, errCrash) {
		return result, err
	}
	if program, err = build(); err != nil {
		return nil, err
	}
	return r.resume(ctx, program, saved, max(workers-1, 1))
}

func (r *Resting) resume(ctx context.Context, program Program, from *heldCheckpoint, workers int) (*Result, error) {
	e, err := loadEach(ctx, func(w int) partition.Source { return r.sourceOf(program, from.graph, true, w, workers) }, workers, r.threads, new(Progress))
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return e.run(program, r.seed, from, Work)
}
