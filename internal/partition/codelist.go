package partition

import (
	"slices"
	"sync"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// codeList grows in chunks, so that it is never copied. Edges take two codes.
type codeList struct {
	mu     sync.Mutex
	chunks []chunk
	len    int
}

type chunk struct {
	codes   []uint32
	weights []float64 // one for each edge, or none
}

const largestChunk = 2 << 20

// reserve adds n codes for the caller to fill in, and the weights of their edges, if any.
func (l *codeList) reserve(n int, weights []float64) []uint32 {
	l.mu.Lock()
	if last := len(l.chunks) - 1; last < 0 || cap(l.chunks[last].codes)-len(l.chunks[last].codes) < n {
		size := max(n, min(4*l.len, largestChunk))
		l.chunks = append(l.chunks, chunk{codes: mem.Make[uint32](size)[:0]})
		if len(weights) > 0 {
			l.chunks[last+1].weights = mem.Make[float64](size / 2)
		}
	}
	c := &l.chunks[len(l.chunks)-1]
	used := len(c.codes)
	c.codes, l.len = c.codes[:used+n], l.len+n
	reserved := *c
	l.mu.Unlock()
	if len(weights) > 0 {
		copy(reserved.weights[used/2:], weights)
	}
	return reserved.codes[used:]
}

// run is some codes, and the weights of their edges if there are any.
type run struct {
	pairs   []uint32
	weights []float64
}

// runs hands over the part-th of parts shares in short runs, none of which splits an edge.
func (l *codeList) runs(part, parts int, do func(run)) {
	const runEdges = 1 << 13
	for _, c := range l.chunks {
		lo, hi := parallel.Share((len(c.codes)+1)/2, part, parts)
		for ; lo < hi; lo += runEdges {
			end := min(lo+runEdges, hi)
			r := run{pairs: c.codes[2*lo : min(2*end, len(c.codes))]}
			if c.weights != nil {
				r.weights = c.weights[lo:end]
			}
			do(r)
		}
	}
}

func (l *codeList) visit(part, parts int, do func(codes []uint32)) {
	l.runs(part, parts, func(r run) { do(r.pairs) })
}

func (l *codeList) keyedBy(keys ...int) feed {
	return func(part, parts int, to sink) {
		l.runs(part, parts, func(r run) {
			for _, key := range keys {
				to.pairs(r, key)
			}
		})
	}
}

// split moves the chunks to at most so many lists, and to one if they are small.
func (l *codeList) split(most int) (lists []*codeList) {
	parts := min(l.len/largestChunk+1, most)
	for chunks := range slices.Chunk(l.chunks, max((len(l.chunks)+parts-1)/parts, 1)) {
		lists = append(lists, &codeList{chunks: chunks})
	}
	l.chunks, l.len = nil, 0
	return lists
}

func (l *codeList) release() {
	for _, c := range l.chunks {
		mem.Release(c.codes)
		mem.Release(c.weights)
	}
	clear(l.chunks)
	l.chunks, l.len = nil, 0
}
