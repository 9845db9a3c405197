package partition

import (
	"math/bits"
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
)

// bucketSorter sorts one bucket at a time, and holds one thread's scratch space.
type bucketSorter struct {
	pieces  []scattered // of the bucket
	scratch []uint64
	keys    []uint16
	weights []float64
	counts  [1 << digitBits]int
}

const digitBits = 12

func (s *bucketSorter) release() {
	mem.Release(s.scratch)
	mem.Release(s.weights)
}

// sort puts the pieces in a's lists from lo to hi: grouped by key, each group sorted
// and without repeats. It stores where each group ends, and returns how many are left.
func (s *bucketSorter) sort(a *Adjacency, lo, hi int, firstKey uint16, ends []int64, slots int) int {
	n, neighbors := hi-lo, a.Slots[lo:hi]
	if cap(s.scratch) < 2*n {
		mem.Release(s.scratch)
		s.scratch = mem.Make[uint64](2*n + n/4)
	}
	edges := s.scratch[:n]
	if !s.gather(edges, firstKey, ends) {
		edges = s.sortByNeighbor(edges, s.scratch[n:2*n], slots)
	}
	at := int64(0)
	for key, count := range ends {
		ends[key], at = at, at+count
	}
	if a.Weights != nil {
		return s.placeWeighted(edges, neighbors, a.Weights[lo:hi], firstKey, ends)
	}
	for _, edge := range edges {
		end := &ends[edge>>32]
		neighbors[*end] = uint32(edge)
		*end++
	}
	return dropRepeats(neighbors, ends)
}

// gather makes each edge a word: its key, or with weights its number, above its
// neighbour. It counts the keys, and reports whether the neighbours came in order, as
// those of a transposed list do.
func (s *bucketSorter) gather(edges []uint64, firstKey uint16, counts []int64) (sorted bool) {
	s.keys, s.weights = s.keys[:0], s.weights[:0]
	for _, p := range s.pieces {
		into, keys := edges[:len(p.neighbors)], p.keys[:len(p.neighbors)]
		for i, neighbor := range p.neighbors {
			key := keys[i] - firstKey
			into[i] = uint64(key)<<32 | uint64(neighbor)
			counts[key]++
		}
		if edges = edges[len(into):]; p.weights != nil {
			for i, neighbor := range p.neighbors {
				into[i] = uint64(len(s.keys)+i)<<32 | uint64(neighbor)
			}
			s.keys, s.weights = append(s.keys, keys...), append(s.weights, p.weights...)
		}
	}
	return len(s.pieces) == 0 || len(s.pieces) == 1 && slices.IsSorted(s.pieces[0].neighbors)
}

func (s *bucketSorter) sortByNeighbor(edges, spare []uint64, slots int) []uint64 {
	width := bits.Len(uint(slots))
	passes := (width + digitBits - 1) / digitBits
	digit := (width + passes - 1) / passes
	for pass := range passes {
		s.radixPass(edges, spare, uint(pass*digit), uint(digit))
		edges, spare = spare, edges
	}
	return edges
}

func (s *bucketSorter) radixPass(from, to []uint64, shift, width uint) {
	const most = 1<<digitBits - 1
	shift &= 31
	mask := uint32(1)<<width - 1
	clear(s.counts[:mask+1])
	for _, edge := range from {
		s.counts[uint32(edge)>>shift&mask&most]++
	}
	at := 0
	for digit, count := range s.counts[:mask+1] {
		s.counts[digit], at = at, at+count
	}
	for _, edge := range from {
		next := &s.counts[uint32(edge)>>shift&mask&most]
		to[*next] = edge
		*next++
	}
}

func dropRepeats(neighbors []uint32, ends []int64) int {
	kept, start := 0, int64(0)
	for key, end := range ends {
		previous := ^uint32(0)
		for _, neighbor := range neighbors[start:end] {
			neighbors[kept] = neighbor
			step := 0
			if neighbor != previous {
				step = 1
			}
			kept, previous = kept+step, neighbor
		}
		start, ends[key] = end, int64(kept)
	}
	return kept
}

// placeWeighted keeps the least weight of an edge that repeats.
func (s *bucketSorter) placeWeighted(edges []uint64, neighbors []uint32, weights []float64, firstKey uint16, ends []int64) (kept int) {
	for _, edge := range edges {
		end := &ends[s.keys[edge>>32]-firstKey]
		neighbors[*end], weights[*end] = uint32(edge), s.weights[edge>>32]
		*end++
	}
	at := int64(0)
	for key, end := range ends {
		for first := kept; at < end; at++ {
			if kept > first && neighbors[kept-1] == neighbors[at] {
				weights[kept-1] = min(weights[kept-1], weights[at])
			} else {
				neighbors[kept], weights[kept] = neighbors[at], weights[at]
				kept++
			}
		}
		ends[key] = int64(kept)
	}
	return kept
}
