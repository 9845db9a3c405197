package bsp

import (
	"errors"

	"github.com/freshet-graph/freshet/internal/parallel"
)

// abort unwinds a program's stack when its job cannot go on, so that programs
// need not pass errors along.
type abort struct{ error }

// catch, deferred, turns a panic into an error.
func catch(err *error) {
	value := recover()
	if value == nil {
		return
	}
	p := parallel.Recovered(value)
	if a, ok := errors.AsType[abort](p); ok {
		*err = a.error
	} else {
		*err = p.OfProgram()
	}
}

// blame, deferred, names the vertex that a panic came from.
func (v *Vertex[V, M]) blame() {
	if value := recover(); value != nil {
		panic(parallel.Recovered(value).In("vertex", v.ID()))
	}
}

// mergeCustom names the vertex whose messages make a user's combiner panic.
func (b *mailbox[M]) mergeCustom(slot uint32, message M) {
	defer func() {
		if value := recover(); value != nil {
			panic(parallel.Recovered(value).In("the messages to vertex", b.graph.ID(slot)))
		}
	}()
	b.combined[slot] = b.combine.merge(b.combined[slot], message)
}
