package partition

import (
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
)

// Adjacency is the neighbours of each of a worker's own vertices.
//
// In a graph that changes, each list has some room after it. One that outgrows its
// room moves to an overlay after the last, and when that is full all are folded
// into a new array. So a list is always one sorted run, and readers pay nothing.
type Adjacency struct {
	Offsets []int64 // where each list starts
	Ends    []int64
	Slots   []uint32
	Weights []float64 // beside Slots, in a weighted graph
	Edges   int64

	limits []int64 // where each list's room ends; nil while the lists are packed
}

// Of returns the neighbours of v.
func (a *Adjacency) Of(v uint32) []uint32 { return a.Slots[a.Offsets[v]:a.Ends[v]] }

// WeightsOf returns the weights beside Of(v), or nil if the graph has none.
func (a *Adjacency) WeightsOf(v uint32) []float64 {
	if a.Weights == nil {
		return nil
	}
	return a.Weights[a.Offsets[v]:a.Ends[v]]
}

// Degree returns the number of neighbours of v.
func (a *Adjacency) Degree(v uint32) int { return int(a.Ends[v] - a.Offsets[v]) }

// Packed reports whether each list starts where the one before it ends.
func (a *Adjacency) Packed() bool { return a.limits == nil }

// fold lays out the lists of so many vertices afresh, with an overlay that has room
// for at least extra neighbours.
func (a *Adjacency) fold(vertices, extra int) {
	roomy := func(degree int) int { return degree + degree/32 + min(degree, 1) }
	had, size := len(a.Ends), 0
	for v := range uint32(had) {
		size += roomy(a.Degree(v))
	}
	b := Adjacency{
		Offsets: mem.Make[int64](vertices), Ends: mem.Make[int64](vertices), limits: mem.Make[int64](vertices),
		Slots: mem.Make[uint32](size + size/8 + extra + 1024)[:size], Edges: a.Edges,
	}
	if a.Weights != nil {
		b.Weights = mem.Make[float64](cap(b.Slots))
	}
	at := int64(0)
	for v := range uint32(had) {
		degree := b.copyList(at, a, v)
		b.Offsets[v], b.Ends[v] = at, at+int64(degree)
		at += int64(roomy(degree))
		b.limits[v] = at
	}
	mem.Release(a.Slots)
	mem.Release(a.Weights)
	mem.Release(a.Offsets)
	if !a.Packed() {
		mem.Release(a.Ends)
		mem.Release(a.limits)
	}
	*a = b
}

func (a *Adjacency) copyList(at int64, from *Adjacency, v uint32) (degree int) {
	if a.Weights != nil {
		copy(a.Weights[at:], from.WeightsOf(v))
	}
	return copy(a.Slots[at:], from.Of(v))
}

// makeRoom lets the list of v hold so many neighbours.
func (a *Adjacency) makeRoom(v uint32, degree int) {
	if a.Offsets[v]+int64(degree) <= a.limits[v] {
		return
	}
	room := degree + degree/8 + 1
	if len(a.Slots)+room >= cap(a.Slots) {
		a.fold(len(a.Ends), room)
	}
	start := int64(len(a.Slots))
	a.Slots = a.Slots[:len(a.Slots)+room]
	end := start + int64(a.copyList(start, a, v))
	a.Offsets[v], a.Ends[v], a.limits[v] = start, end, start+int64(room)
}

// splice is a neighbour to put before a position in a list, or to take from it.
type splice struct {
	at       int
	neighbor uint32
	add      bool
	weight   float64
}

// edit makes splices, in the order of their positions, in the list of v.
func (a *Adjacency) edit(v uint32, splices []splice, growth int) {
	degree := a.Degree(v)
	a.makeRoom(v, degree+growth)
	spliceInto(a.Slots[a.Offsets[v]:a.limits[v]], degree, splices, func(s splice) uint32 { return s.neighbor })
	if a.Weights != nil {
		spliceInto(a.Weights[a.Offsets[v]:a.limits[v]], degree, splices, func(s splice) float64 { return s.weight })
	}
	a.Ends[v] += int64(growth)
	a.Edges += int64(growth)
}

// spliceInto moves what lies between two splices once, and not at all where they have
// cancelled out.
func spliceInto[T any](list []T, degree int, splices []splice, added func(splice) T) {
	after := func(i int) (lo, hi int) {
		if lo, hi = splices[i].at, degree; !splices[i].add {
			lo++
		}
		if i+1 < len(splices) {
			hi = splices[i+1].at
		}
		return lo, hi
	}
	shift := 0
	for i, s := range splices {
		if shift += s.growth(); shift < 0 {
			lo, hi := after(i)
			copy(list[lo+shift:], list[lo:hi])
		}
	}
	for i, s := range slices.Backward(splices) {
		if shift > 0 {
			lo, hi := after(i)
			copy(list[lo+shift:], list[lo:hi])
		}
		if shift -= s.growth(); s.add {
			list[s.at+shift] = added(s)
		}
	}
}

func (s splice) growth() int {
	if s.add {
		return 1
	}
	return -1
}
