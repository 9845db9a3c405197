package engine

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
)

// MostThreads bounds the threads of a worker.
const MostThreads = 1024

// Definition is a program before its flags are known.
type Definition struct {
	Name, Doc string
	// Own marks a user's program, as against a built-in one.
	Own bool
	// Flags declares the program's own flags. Once they are parsed, the
	// function that it returns builds the program.
	Flags func(*flag.FlagSet) func() (Program, error)
}

// Build makes the program with its own flags set from args.
func (d Definition) Build(args []string) (program Program, err error) {
	flags := flag.NewFlagSet(d.Name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	err = parallel.Try(func() (err error) {
		build := d.Flags(flags)
		if err = flags.Parse(args); err == nil && flags.NArg() > 0 {
			err = fmt.Errorf("%q is not a flag (write --name=value)", flags.Arg(0))
		} else if err == nil {
			program, err = build()
		}
		return err
	})
	return program, Blame(err)
}

// Catalog is the programs of one binary.
type Catalog []Definition

// Build makes the program of that name.
func (c Catalog) Build(name string, args []string) (Program, error) {
	for _, d := range c {
		if d.Name == name {
			return d.Build(args)
		}
	}
	return nil, fmt.Errorf("its binary has no program %q (run the same binary everywhere)", name)
}

// Program is a vertex program with its types hidden.
type Program interface {
	Columns() []string
	Phases() []string
	// Layout is the same for two builds that can share messages and checkpoints.
	Layout() string
	Traits() Traits
	// Coordinate describes a job to its coordinator.
	Coordinate(job Job, notify func(string)) coordinator.Config
	NewExecutor(ctx context.Context, env Env) Executor
}

// Traits are what a program asks of its graph.
type Traits struct {
	Weighted     bool
	Resumes      bool
	ChangesGraph bool
	NoVacancies  bool
	NoMaster     bool

	// Stream, if set, folds the edges into digests of that layout.
	Stream       func(seed uint64) partition.Fold
	StreamLayout string

	// The last AsideColumns of a result go to a file of their own.
	AsidePath    string
	AsideColumns int
}

// Ready makes a source give the graph that some programs need. stored says that its
// rows come with digests.
func Ready(source *partition.Source, programs []Program, seed uint64, follows, stored bool) {
	for _, p := range programs {
		t := p.Traits()
		source.Options.Weighted = source.Options.Weighted || t.Weighted
		if follows || t.ChangesGraph {
			source.Room = partition.UsualRoom
		}
		if t.Stream != nil {
			source.Stream = &partition.Stream{Fold: t.Stream(seed), KeepEdges: len(programs) > 1, Stored: stored}
		}
	}
}

// ReadFor sets the options that say what some programs need of their rows and changes.
// A live graph also keeps weights that the user has named, for later jobs.
func ReadFor(o *graphio.Options, live bool, programs ...Program) {
	o.Counted = StreamOf(programs...) != ""
	o.Weighted = slices.ContainsFunc(programs, func(p Program) bool { return p.Traits().Weighted }) || live && o.Weight != "" && !o.Counted
}

// StreamOf returns the layout of the digests that some programs need, or "".
func StreamOf(programs ...Program) (layout string) {
	for _, p := range programs {
		if t := p.Traits(); t.Stream != nil {
			layout += "stream " + t.StreamLayout
		}
	}
	return layout
}

// ErrChangesGraph refuses to keep such a program current.
var ErrChangesGraph = errors.New("the program changes its graph itself, so it cannot follow other changes")

// Job is what the master and all workers know alike.
type Job struct {
	Vertices, Edges int64
	Workers         int
	Seed            uint64
	Changing        bool // the result will be kept under changes
}

// Env is what a worker gives its executor.
type Env struct {
	Job
	Graph    *partition.Graph
	Mesh     *messaging.Mesh
	Threads  int
	Progress *StepProgress
}

// StepProgress is how far a long superstep has come, if its program says.
type StepProgress struct {
	Rounds      atomic.Int64
	Done, Total atomic.Int64
}

// Values are a result on one worker.
type Values interface {
	// Cells fills in the result of one vertex, from any goroutine.
	Cells(slot uint32, cells []graphio.Cell)
}

// Executor runs a program on one worker. One goroutine drives it.
type Executor interface {
	Values
	// Superstep carries out an order. The report is valid until the next call.
	Superstep(coordinator.Order) (coordinator.Report, error)
	// Save hands over the state between two supersteps, in blocks.
	Save(each func(block []byte) error) error
	// Restore takes what it owns from a block that any worker saved. Letters may
	// be for any vertex, so just one reader of a block must take them.
	Restore(block []byte, withLetters bool) error
	// Succeed starts from the values of the same program's last run, less the new vertices.
	Succeed(last Executor, born []uint32)
	// Keep follows the last superstep, if the graph is to change.
	Keep() ([]Figure, error)
	// Repair gives up on all workers or on none. The executor is useless after that.
	Repair(delta *partition.Delta, deadline time.Time) (_ []Figure, repaired bool, _ error)
}

// Barrier hands in a worker's report, and waits for the next order.
type Barrier func(coordinator.Report) (coordinator.Order, error)

// Work runs supersteps on one worker, from a first order until the job is done.
func Work(executor Executor, order coordinator.Order, barrier Barrier) error {
	for !order.Done {
		report, err := executor.Superstep(order)
		if err != nil {
			return err
		}
		if order, err = barrier(report); err != nil {
			return err
		}
	}
	return nil
}
