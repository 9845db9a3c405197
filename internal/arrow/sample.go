package arrow

import "github.com/freshet-graph/freshet/internal/ident"

// random is SplitMix64.
type random uint64

func (r *random) below(n int) int {
	*r += 0x9e3779b97f4a7c15
	return int(ident.Mix(uint64(*r)) >> 32 * uint64(n) >> 32)
}

// sampler draws neighbours.
type sampler struct {
	random
	vertices   int
	candidates []uint32
}

// perRange is how many neighbours a draw chooses among. More would be closer to uniform, and slower.
const perRange = 4

// sample returns a neighbour of v, whose row is not empty. From a list it is uniform.
// From a filter it is nearly so: the tree yields the members in a random range of the
// vertices, and the first of them, in a random order, whose own row has v is the one.
// Every filter holds a real neighbour, so that ends.
func (p *sampler) sample(s *side, v uint32, row []uint32) uint32 {
	if isList(row) {
		return row[p.below(len(row))]
	}
	all, degree, n := s.filter(v, row), degreeOf(row), p.vertices
	for span := perRange * (n/degree + 1); ; span = min(2*span, n) { // inserted vertices are not spread evenly
		f, width := all, min(span, n)
		if len(all.bits) > int(all.words) {
			f, width = all.unit(p.below(degree)), n
		}
		first := p.below(n)
		found := f.members(p.candidates[:0], uint32(first), uint32(min(first+width, n)-1))
		if first+width > n {
			found = f.members(found, 0, uint32(first+width-n-1))
		}
		for p.candidates = found; len(found) > 0; found = found[:len(found)-1] {
			at := p.below(len(found))
			if u := found[at]; s.opposite.holds(u, v) {
				return u
			}
			found[at] = found[len(found)-1]
		}
	}
}
