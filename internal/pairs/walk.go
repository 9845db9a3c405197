package pairs

import (
	"cmp"
	"context"
	"time"

	"github.com/freshet-graph/freshet/internal/arrow"
	"github.com/freshet-graph/freshet/internal/engine"
)

// walker is the adjacency that Arrow last walked on.
type walker struct {
	graph   *arrow.Graph
	options arrow.Options
}

// WalkOptions returns what the question says of Arrow's graph.
func (q *Question) WalkOptions() (arrow.Options, error) {
	adjacency, err := arrow.ParseAdjacency(cmp.Or(q.Adjacency, arrow.Exact.String()))
	return arrow.Options{Adjacency: adjacency, Walks: q.Walks, Seed: q.Seed}, err
}

func (a *Answerer) walk(ctx context.Context, q *Question) (*Answers, error) {
	o, _ := q.WalkOptions() // the question has been checked
	o.Threads, o.Memory = a.env.Threads, a.memory
	start := time.Now()
	if a.walker.graph == nil || a.walker.options != o {
		a.walker = walker{}
		g, err := arrow.Build(a.env.Graph, o)
		if err != nil {
			return &Answers{Refusal: err.Error()}, nil //nolint:nilerr // the worker is sound
		}
		a.walker = walker{g, o}
	}
	building := time.Since(start)
	answers, err := Walk(ctx, a.walker.graph, q, a.env.Threads, a.env.Progress)
	answers.IndexSeconds = building.Seconds()
	return answers, err
}

// Walk answers a checked question by Arrow, on a graph made with its WalkOptions.
func Walk(ctx context.Context, g *arrow.Graph, q *Question, threads int, progress *engine.StepProgress) (*Answers, error) {
	o, err := q.WalkOptions()
	answers := &Answers{Method: Arrow, IndexBytes: g.Bytes()}
	var numbers [][2]uint32
	if numbers, answers.Unknown = Resolve(q.Pairs, threads, g.Find); err != nil || answers.Unknown != nil {
		return answers, err
	}
	answers.makeRoom(q)
	start := time.Now()
	// The graph has threads of its own.
	err = inRuns(ctx, engine.Env{Threads: 1, Progress: progress}, len(numbers), 1<<10, 1<<13, func(_, lo, hi int) {
		copy(answers.Reachable[lo:], g.Answer(numbers[lo:hi]))
		for i := lo; i < hi && q.Paths; i++ {
			if answers.Reachable[i] {
				answers.Paths[i] = idsOf(g.Path(numbers[i][0], numbers[i][1]), g.ID)
			}
		}
	})
	answers.QuerySeconds, answers.Notices = time.Since(start).Seconds(), []string{o.Adjacency.Caveat()}
	return answers, err
}
