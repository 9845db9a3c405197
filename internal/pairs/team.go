package pairs

import (
	"context"
	"io"

	"github.com/freshet-graph/freshet/internal/bfl"
	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/engine"
)

// Team is the answerers of workers in this process.
type Team struct {
	workers   *engine.Embedded
	answerers []*Answerer
}

// NewTeam returns the team of some workers.
func NewTeam(workers *engine.Embedded) *Team {
	t := &Team{workers: workers}
	for _, env := range workers.Envs() {
		t.answerers = append(t.answerers, NewAnswerer(env, budget.Available()))
	}
	return t
}

// Changed is Answerer.Changed on all workers.
func (t *Team) Changed() {
	for _, a := range t.answerers {
		a.Changed()
	}
}

// Answer is Answerer.Answer on all workers.
func (t *Team) Answer(q *Question) (first *Answers, err error) {
	err = t.workers.Together(func(ctx context.Context, worker int) error {
		answers, err := t.answerers[worker].Answer(ctx, q)
		if worker == 0 {
			first = answers
		}
		return err
	})
	return first, err
}

// The index of a file is that of a lone worker, so these two need a team of one.

// WriteIndex builds the BFL index, unless there is one, and writes it as a file.
func (t *Team) WriteIndex(w io.Writer) error {
	l := t.answerers[0].methods.(*lone)
	if l.index == nil {
		l.setIndex(bfl.Build(l.Graph))
	}
	return l.index.Write(w, l.Threads)
}

// ReadIndex takes the index from a file, which errors call path.
func (t *Team) ReadIndex(r io.Reader, path string) error {
	l := t.answerers[0].methods.(*lone)
	x, err := bfl.Read(r, path, l.Graph, l.Threads)
	if err == nil {
		l.setIndex(x)
	}
	return err
}
