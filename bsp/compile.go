package bsp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/freshet-graph/freshet/internal/codec"
	"github.com/freshet-graph/freshet/internal/engine"
)

// compiled is a program that has been checked. It implements engine.Program.
type compiled[V, M any] struct {
	program    Program[V, M]
	codec      codec.Codec[M]
	valueCodec codec.Codec[V]
}

func compile[V, M any](p Program[V, M]) (engine.Program, error) {
	switch {
	case (p.Compute == nil) == (len(p.Phases) == 0):
		return nil, errors.New("a program needs either Compute or Phases")
	case len(p.Columns) == 0:
		return nil, errors.New("a program needs Columns to write its result")
	case p.Stream != nil && (p.Stream.Open == nil || p.ChangesGraph || p.Weighted):
		return nil, errors.New("a Stream needs Open, and cannot go with ChangesGraph or Weighted")
	case p.Compute != nil:
		p.Phases = []Phase[V, M]{{Compute: p.Compute}}
	}
	if err := checkColumns(p.Columns); err != nil {
		return nil, err
	}
	if p.Aside != nil {
		p.Columns = slices.Concat(p.Columns, p.Aside.Columns)
	}
	for i, phase := range p.Phases {
		if (phase.Compute == nil) == (phase.Step == nil) {
			return nil, fmt.Errorf("phase %q needs either Compute or Step", phase.Name)
		}
		if slices.ContainsFunc(p.Phases[:i], func(other Phase[V, M]) bool { return other.Name == phase.Name }) {
			return nil, fmt.Errorf("two phases are named %q", phase.Name)
		}
	}
	for _, shared := range p.Shared {
		if err := shared.check(); err != nil {
			return nil, err
		}
	}
	messages, err := codec.For[M]()
	if err != nil {
		return nil, err
	}
	values, err := codec.For[V]()
	if err != nil {
		return nil, err
	}
	return &compiled[V, M]{p, messages, values}, nil
}

func (c *compiled[V, M]) Layout() string {
	layout := fmt.Sprintf("value %s, message %s, phases %q", codec.Layout[V](), codec.Layout[M](), c.Phases())
	for _, shared := range c.program.Shared {
		layout += ", shared " + shared.layout()
	}
	return layout + engine.StreamOf(c)
}

func (c *compiled[V, M]) Columns() (names []string) {
	for _, column := range c.program.Columns {
		names = append(names, column.name)
	}
	return names
}

func (c *compiled[V, M]) Phases() (names []string) {
	for _, phase := range c.program.Phases {
		names = append(names, phase.Name)
	}
	return names
}
