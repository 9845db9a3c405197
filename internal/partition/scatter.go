package partition

import (
	"slices"

	"github.com/freshet-graph/freshet/internal/parallel"
)

// count returns where each bucket starts, and where each thread writes in it.
func (b *builder) count(edges feed) (starts []int, cursors [][]int) {
	buckets := len(b.firsts) - 1
	cursors = make([][]int, b.threads)
	parallel.Do(b.threads, func(thread int) {
		counts, bucketOf, own := make([]int, buckets), b.bucketOf, uint32(b.own)
		cursors[thread] = counts
		edges(thread, b.threads, func(r run) {
			for i, pairs := r.key, r.pairs; i < len(pairs); i += 2 {
				if v := pairs[i]; v < own {
					counts[bucketOf[v/bucketGrain]]++
				}
			}
		})
	})
	starts = make([]int, buckets+1)
	for bucket := range buckets {
		at := starts[bucket]
		for _, counts := range cursors {
			counts[bucket], at = at, at+counts[bucket]
		}
		starts[bucket+1] = at
	}
	return starts, cursors
}

// scatterer moves one thread's edges to their buckets. It holds some back for
// each, so that it goes to distant memory once for whole cache lines.
type scatterer struct {
	*builder
	scattered
	cursors []int
	held    []held
	counts  []uint8
}

const heldEdges = 32

type held struct {
	neighbors [heldEdges]uint32
	keys      [heldEdges]uint16
}

func (s *scatterer) scatter(r run) {
	pairs, bucketOf, own, held, counts := r.pairs, s.bucketOf, uint32(s.own), s.held, s.counts
	for i := r.key; i < len(pairs); i += 2 {
		v := pairs[i]
		if v >= own {
			continue
		}
		bucket := bucketOf[v/bucketGrain]
		h, n := &held[bucket], counts[bucket]%heldEdges
		h.neighbors[n], h.keys[n], counts[bucket] = pairs[i^1], uint16(v), n+1
		if n == heldEdges-1 {
			at := s.cursors[bucket]
			*(*[heldEdges]uint32)(s.neighbors[at:]), *(*[heldEdges]uint16)(s.keys[at:]) = h.neighbors, h.keys
			s.cursors[bucket] += heldEdges
		}
	}
}

func (s *scatterer) flush() {
	for bucket, at := range s.cursors {
		n := s.counts[bucket] % heldEdges
		copy(s.neighbors[at:], s.held[bucket].neighbors[:n])
		copy(s.keys[at:], s.held[bucket].keys[:n])
	}
}

func (s *scatterer) scatterWeighted(r run) {
	for i, weight := range r.weights {
		if v := r.pairs[2*i+r.key]; v < uint32(s.own) {
			at := &s.cursors[s.bucketOf[v/bucketGrain]]
			s.neighbors[*at], s.keys[*at], s.weights[*at] = r.pairs[2*i+1-r.key], uint16(v), weight
			*at++
		}
	}
}

// transposed feeds the edges of a between own vertices, keyed by their other
// end, in the order of the vertices that hold them now.
func transposed(a *Adjacency) feed {
	return func(part, parts int, do func(run)) {
		const runEdges = 1 << 12
		own := len(a.Offsets) - 1
		lo, hi := parallel.Share(len(a.Slots), part, parts)
		first, _ := slices.BinarySearch(a.Offsets[:own], int64(lo))
		end, _ := slices.BinarySearch(a.Offsets[:own], int64(hi))
		r := run{pairs: make([]uint32, 0, 2*runEdges), key: 1}
		for v := uint32(first); v < uint32(end); v++ {
			for i, neighbor := range a.Of(v) {
				if int(neighbor) >= own {
					break
				}
				if a.Weights != nil {
					r.weights = append(r.weights, a.Weights[a.Offsets[v]+int64(i)])
				}
				if r.pairs = append(r.pairs, v, neighbor); len(r.pairs) == cap(r.pairs) {
					do(r)
					r.pairs, r.weights = r.pairs[:0], r.weights[:0]
				}
			}
		}
		do(r)
	}
}

func join(feeds ...feed) feed {
	return func(part, parts int, do func(run)) {
		for _, f := range feeds {
			f(part, parts, do)
		}
	}
}
