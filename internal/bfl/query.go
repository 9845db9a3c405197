package bfl

import "github.com/freshet-graph/freshet/internal/mem"

// Searcher asks an index, and keeps the memory of one search for the next.
type Searcher struct {
	*Index
	marks []uint16 // by component: the last search that met it
	mark  uint16
	stack []step
	_     [64]byte // keeps threads off each other's cache lines
}

type step struct{ component, member uint32 }

// NewSearcher returns a searcher for one thread.
func (x *Index) NewSearcher() *Searcher { return &Searcher{Index: x} }

// Answer says, for each pair of slots, whether the first reaches the second.
func (s *Searcher) Answer(pairs [][2]uint32, reachable []bool) {
	const block = 256
	var left [block]uint8
	for numbers := s.numbers; len(pairs) > 0; {
		// Most pairs end in this loop. It has no branch, so their cache misses overlap.
		some, n := pairs[:min(len(pairs), block)], 0
		for i, pair := range some {
			from, to := numbers[pair[0]], numbers[pair[1]]
			reachable[i], left[uint8(n)] = from == to, uint8(i)
			n += int((uint64(to) - uint64(from)) >> 63 & s.out.inner(from) & s.in.inner(to))
		}
		for _, i := range left[:n] {
			from, to := numbers[some[i][0]], numbers[some[i][1]]
			reachable[i] = s.firsts[from] <= to || s.search(step{from, some[i][0]}, to)
		}
		pairs, reachable = pairs[len(some):], reachable[len(some):]
	}
}

// search goes only where the labels leave room for a path. It looks at the intervals of
// all successors before it enters any.
func (s *Searcher) search(at step, to uint32) bool {
	out, in := &s.out, &s.in
	below, above := out.of(to), in.at(in.place(to))
	if !out.at(out.place(at.component)).holds(below) || !above.holds(in.of(at.component)) {
		return false
	}
	if s.mark++; s.marks == nil {
		s.marks = mem.Make[uint16](len(s.firsts))
	} else if s.mark == 0 {
		clear(s.marks)
		s.mark++
	}
	numbers, firsts, marks, mark, stack := s.numbers, s.firsts, s.marks, s.mark, s.stack[:0]
	for {
		for _, v := range s.successors(at.component, at.member) {
			c := numbers[v]
			if c < to || marks[c] == mark {
				continue
			}
			if firsts[c] <= to {
				s.stack = stack
				return true
			}
			if marks[c] = mark; out.inner(c) != 0 && out.at(out.place(c)).holds(below) && above.holds(in.at(in.place(c))) {
				stack = append(stack, step{c, v})
			}
		}
		if len(stack) == 0 {
			s.stack = stack
			return false
		}
		at, stack = stack[len(stack)-1], stack[:len(stack)-1]
	}
}
