package sweep

import (
	"math/bits"
	"sync/atomic"

	"github.com/freshet-graph/freshet/bsp"
)

// store holds the sets that are still to be read. Most are tiny, so each takes
// the least power of two that fits, in large slabs that the collector need not
// look into.
type store struct {
	places   []place // by set
	slabs    []slab
	used     atomic.Int32
	slabSize int
	largest  int
	pools    []pool // by thread
}

// place is a set's slab, its offset there in granules, and its length.
type place uint64

const (
	granule     = 8
	cacheLine   = 64
	fieldBits   = 19
	largestSlab = granule << fieldBits
	smallSlabs  = 4 // a thread's first ones, each twice the last: a sweep may need little
)

func (p place) slab() int   { return int(p >> (2 * fieldBits)) }
func (p place) offset() int { return int(p>>fieldBits%(1<<fieldBits)) * granule }
func (p place) length() int { return int(p % (1 << fieldBits)) }

type slab struct {
	bytes  []byte
	thread int
}

type pool struct {
	free       [fieldBits + 1][]place // by class, with no length
	slab, room int
	slabs      int // that it has made
	_          [cacheLine]byte
}

func newStore(sets, largest, threads int) *store {
	s := &store{places: bsp.Array[place](sets), largest: largest, pools: make([]pool, threads)}
	s.slabSize = min(largestSlab, (4+sets/4)*largest)
	return s
}

func (s *store) class(length int) (class, size int) {
	class = bits.Len(uint(length - 1))
	return class, min(1<<class, s.largest)
}

func (s *store) get(set uint32) []byte {
	p := s.places[set]
	if p == 0 {
		return nil
	}
	return s.slabs[p.slab()].bytes[p.offset():][:p.length()]
}

// reserve makes room in the list of slabs for so many more sets, so that put
// never moves it under a reader.
func (s *store) reserve(sets int) {
	if most := int(s.used.Load()) + (smallSlabs+1)*len(s.pools) + 2*sets*(s.largest+cacheLine)/s.slabSize + 1; most > len(s.slabs) {
		s.slabs = append(s.slabs, make([]slab, most)...)
	}
}

// put copies a set in. Threads may call it together.
func (s *store) put(thread int, set uint32, bytes []byte) {
	if len(bytes) == 0 {
		return
	}
	pool := &s.pools[thread]
	class, size := s.class(len(bytes))
	var p place
	if free := pool.free[class]; len(free) > 0 {
		p, pool.free[class] = free[len(free)-1], free[:len(free)-1]
	} else {
		if pool.room < size {
			pool.slab, pool.room = int(s.used.Add(1))-1, max(s.slabSize>>max(smallSlabs-pool.slabs, 0), s.largest)
			s.slabs[pool.slab] = slab{bsp.Array[byte](pool.room), thread}
			pool.slabs++
		}
		pool.room = (pool.room - size) &^ (min(size, cacheLine) - 1)
		p = place(pool.slab)<<(2*fieldBits) | place(pool.room/granule)<<fieldBits
	}
	s.places[set] = p | place(len(bytes))
	copy(s.slabs[p.slab()].bytes[p.offset():], bytes)
}

// drop frees a set, while no thread is at work.
func (s *store) drop(set uint32) {
	p := s.places[set]
	if p == 0 {
		return
	}
	class, _ := s.class(p.length())
	free := &s.pools[s.slabs[p.slab()].thread].free[class]
	if len(*free) == cap(*free) { // append would grow it by only a quarter
		*free = append(bsp.Array[place](2*len(*free) + 8)[:0], *free...)
	}
	*free, s.places[set] = append(*free, p-place(p.length())), 0
}

// replace is drop and put, while no thread is at work. The bytes must not be the set's.
func (s *store) replace(set uint32, bytes []byte) {
	if p := s.places[set]; p != 0 {
		s.slabs[p.slab()].thread = 0 // or what it frees would never be used again
	}
	s.drop(set)
	s.reserve(1)
	s.put(0, set, bytes)
}
