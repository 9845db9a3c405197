package engine

import (
	"context"
	"slices"
	"time"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Figure is one thing that a program says of its whole result.
type Figure struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	Detail bool   `json:"detail,omitempty"`
}

// Version is a graph after a batch, and what it took to get there.
type Version struct {
	Changes  int   `json:"changes"`
	Present  int64 `json:"present,omitempty"` // additions of what was there
	Absent   int64 `json:"absent,omitempty"`  // deletions of what was not
	Vertices int64 `json:"vertices"`
	Edges    int64 `json:"edges"`

	Summaries  [][]Figure `json:"summaries"` // by program
	Reruns     int        `json:"reruns"`    // programs that ran from the start
	Supersteps int        `json:"supersteps"`
	Seconds    float64    `json:"seconds"`
	Notices    []string   `json:"notices,omitempty"`
	Time       string     `json:"time,omitempty"` // at which its window ends
}

// Live is one worker's part of a graph that changes, with the results that are kept
// on it. All workers call its methods together, and need no master between them.
// The first worker's Versions are the whole ones.
type Live struct {
	Graph    *partition.Graph
	Mesh     *messaging.Mesh
	Threads  int
	Seed     uint64
	Reverse  bool // of the changes
	Programs []Program
	Progress *Progress
	// Patient lets a repair take any time, for tests of repairs.
	Patient bool

	kept []kept
}

type kept struct {
	Executor
	cost time.Duration // of its last fresh run
}

// Start runs the programs.
func (l *Live) Start(ctx context.Context) (Version, error) {
	l.kept = make([]kept, len(l.Programs))
	v, err := l.refresh(ctx, time.Now(), nil, Version{})
	// A large heap is mostly arrays with no pointers, so collecting it often costs
	// little. By default garbage would grow to the size of the graph.
	if l.Graph.Out.Edges > 1<<20 {
		mem.CollectAt(ctx, 20)
		mem.GiveBack()
	}
	return v, err
}

// Apply changes the graph, and after Start brings the results up to date.
func (l *Live) Apply(ctx context.Context, batch []graphio.Change) (Version, error) {
	start := time.Now()
	delta, err := l.Graph.Apply(l.Mesh, batch, l.Reverse, l.Threads, func(room int) error { return l.renumber(ctx, room) })
	if err != nil {
		return Version{}, err
	}
	return l.refresh(ctx, start, delta, Version{Changes: len(batch), Present: delta.Present, Absent: delta.Absent})
}

// renumber loses all results, which go by slots.
func (l *Live) renumber(ctx context.Context, room int) error {
	clear(l.kept)
	return l.Graph.Renumber(ctx, l.Mesh, l.Threads, room)
}

func (l *Live) refresh(ctx context.Context, start time.Time, delta *partition.Delta, v Version) (_ Version, err error) {
	if err := l.closeVacancies(ctx, delta); err != nil {
		return v, err
	}
	v.Vertices, v.Edges, v.Summaries = l.Graph.Totals.Vertices, l.Graph.Totals.Edges, make([][]Figure, len(l.kept))
	for i := range l.kept {
		k, repaired := &l.kept[i], false
		if k.Executor != nil {
			v.Summaries[i], repaired, err = k.Repair(delta, l.deadline(k.cost, v.Changes))
		}
		if err == nil && !repaired {
			v.Summaries[i], err = l.runAgain(ctx, i, delta, &v)
		}
		if err != nil {
			return v, err
		}
	}
	v.Seconds = time.Since(start).Seconds()
	return v, nil
}

func (l *Live) closeVacancies(ctx context.Context, delta *partition.Delta) error {
	if len(l.kept) == 0 || delta != nil && delta.Vacant == 0 || !slices.ContainsFunc(l.Programs, func(p Program) bool { return p.Traits().NoVacancies }) {
		return nil
	}
	vacancies, err := messaging.Gather(l.Mesh, l.Graph.Vacancies())
	if err != nil || slices.Max(vacancies) == 0 {
		return err
	}
	return l.renumber(ctx, partition.UsualRoom)
}

// deadline bounds what is lost on a repair that is given up. A large batch gets
// longer, because its repair is likely to end. Either way the result is the same.
func (l *Live) deadline(fresh time.Duration, changes int) time.Time {
	if l.Patient {
		return time.Time{}
	}
	return time.Now().Add(max(min(fresh/8+time.Duration(changes)*2*time.Microsecond, fresh*3/4), 2*time.Millisecond))
}

func (l *Live) runAgain(ctx context.Context, program int, delta *partition.Delta, v *Version) (_ []Figure, err error) {
	k := &l.kept[program]
	var last Executor
	if l.Programs[program].Traits().Resumes {
		last = k.Executor
	}
	if k.Executor = nil; k.cost > 20*time.Millisecond {
		mem.Collect() // so that the new results take the memory of the old
	}
	start := time.Now()
	env := Env{Job: Job{Seed: l.Seed, Changing: true}, Graph: l.Graph, Mesh: l.Mesh, Threads: l.Threads, Progress: &l.Progress.StepProgress}.sized()
	executor := l.Programs[program].NewExecutor(ctx, env)
	if last != nil {
		executor.Succeed(last, delta.Born)
	} else {
		v.Reruns++
	}
	supersteps, err := workTogether(l.Programs[program], executor, env, func(notice string) { v.Notices = append(v.Notices, notice) })
	if err != nil {
		return nil, err
	}
	figures, err := executor.Keep()
	*k = kept{executor, time.Since(start)}
	v.Supersteps += supersteps
	return figures, err
}

// Take applies the next batch of a job. The first completes the graph that the
// programs start on.
func (l *Live) Take(ctx context.Context, b Batch) (v Version, err error) {
	first := l.kept == nil
	if v, err = l.Apply(ctx, b.Changes); first && err == nil {
		v, err = l.Start(ctx)
	}
	v.Time = b.Time
	return v, err
}

// Executor returns what holds the values of a program.
func (l *Live) Executor(program int) Executor { return l.kept[program].Executor }
