// Package marks intersects lists with a set, for counting triangles. Any goroutine may
// read a [Table] that none writes.
package marks

// Table has a byte for each slot. The slots in the set are those whose byte is not 0.
type Table []uint8

// slack is how far past its end the vector kernels read a table or write the hits.
const slack = 16

// New returns an empty set.
func New(slots int) Table { return make(Table, slots, slots+slack) }

// Filter returns the entries that are in the set, in hits if that has room. An entry is a
// slot of the table times 2, plus a bit of the caller's.
func (t Table) Filter(hits, entries []uint32) []uint32 {
	if cap(hits) < len(entries)+slack {
		hits = make([]uint32, 2*len(entries)+slack)
	}
	return hits[:filter(t, hits[:cap(hits)], entries)]
}

func filterPortable(t Table, hits, entries []uint32) (n int) {
	for _, entry := range entries {
		hits[n] = entry
		n += int(uint32(t[entry/2])+255) >> 8 // with no branch
	}
	return n
}
