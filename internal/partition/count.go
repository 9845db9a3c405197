package partition

import (
	"math"
	"math/bits"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// The counts only order vertices and balance work, so where their table would
// not fit in cache, a sample of the rows is enough. Which codes are in use at all
// is kept exactly, in a bit each.
//
// A count is the rows that name a code, times oneRow, plus those that name it first.
const (
	cachedCounts = 1 << 21
	sampleStride = 15
	mostCount    = 1 << 31
	oneRow       = 1 << 8
)

// rowCounts is what one thread has counted.
type rowCounts struct {
	bound  uint32
	counts []uint32
	used   []uint64 // when sampling
}

// countRows fills the table. A code that no row names gets 0.
func (n *numbering) countRows(codes int) {
	size := int(n.bound) + n.interner.span()
	// Each thread counts in a table of its own, while those are small beside the rows.
	parts := make([]rowCounts, max(1, min(n.threads, codes/(2*size+1))))
	parallel.Do(len(parts), func(thread int) {
		c := &parts[thread]
		*c = rowCounts{bound: n.bound, counts: mem.Make[uint32](size)}
		if size > cachedCounts && codes > sampleStride/2*size {
			c.used = make([]uint64, size/64+1)
			n.visitAll(thread, len(parts), c.sample)
		} else {
			n.visitAll(thread, len(parts), c.count)
		}
	})
	n.table = parts[0].counts
	parallel.For(n.threads, size, 1<<16, func(_, lo, hi int) {
		for _, other := range parts[1:] {
			for i := lo; i < hi; i++ {
				n.table[i] = uint32(min(uint64(n.table[i])+uint64(other.counts[i]), math.MaxUint32))
			}
		}
		for _, part := range parts {
			for word := lo / 64; word < min((hi+63)/64, len(part.used)); word++ {
				for used := part.used[word]; used != 0; used &= used - 1 {
					count := &n.table[64*word+bits.TrailingZeros64(used)]
					*count = max(*count, sampleStride/2*oneRow)
				}
			}
		}
	})
	for _, other := range parts[1:] {
		mem.Release(other.counts)
	}
}

// count reads several codes before it writes, which lets their cache misses overlap.
func (c *rowCounts) count(codes []uint32) {
	counts, bound := c.counts, c.bound
	for ; len(codes) >= 4; codes = codes[4:] {
		from, to, nextFrom, nextTo := &counts[place(codes[0], bound)], &counts[place(codes[1], bound)], &counts[place(codes[2], bound)], &counts[place(codes[3], bound)]
		if *from|*to|*nextFrom|*nextTo >= mostCount {
			*from, *to, *nextFrom, *nextTo = min(*from, mostCount), min(*to, mostCount), min(*nextFrom, mostCount), min(*nextTo, mostCount)
		}
		*from += oneRow + 1
		*to += oneRow
		*nextFrom += oneRow + 1
		*nextTo += oneRow
	}
	for _, code := range codes {
		count := &counts[place(code, bound)]
		*count = min(*count, mostCount) + oneRow
	}
}

// sample takes sources and targets in turn, because its stride is odd.
func (c *rowCounts) sample(codes []uint32) {
	counts, used, bound := c.counts, c.used, c.bound
	for _, code := range codes {
		at := place(code, bound)
		if word, bit := &used[at/64], uint64(1)<<(at%64); *word&bit == 0 {
			*word |= bit
		}
	}
	for i := 0; i < len(codes); i += sampleStride {
		if count := &counts[place(codes[i], bound)]; *count < math.MaxUint32-sampleStride*oneRow {
			*count += sampleStride * oneRow
		}
	}
}
