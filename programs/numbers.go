package programs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
)

// idsToNumbers gives each vertex an integer id that is in the same order as its own:
// that id itself, or if any id is text, its place among all.
func idsToNumbers(w *bsp.Worker, numbers []bsp.ID) error {
	if !anyText(w) {
		w.Parallel(len(numbers), 1<<14, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				numbers[v] = w.ID(uint32(v))
			}
		})
		return nil
	}
	own := w.ByID()
	for i, place := range sortIDs(w).places {
		numbers[own[i]] = bsp.IntID(place)
	}
	return nil
}

// numbersToIDs turns numbers from idsToNumbers into the ids that they stand for.
func numbersToIDs(w *bsp.Worker, numbers []bsp.ID) error {
	if !anyText(w) {
		return nil
	}
	sorted, places := sortIDs(w), make([]int64, len(numbers))
	for v, number := range numbers {
		places[v], _ = number.Int()
	}
	holder := func(place int64) int { after, _ := slices.BinarySearch(sorted.firsts, place+1); return after - 1 }
	copy(numbers, fetch(w, places, holder, func(place int64) bsp.ID { return sorted.held[place-sorted.firsts[w.Index()]].id }))
	return nil
}

func anyText(w *bsp.Worker) bool {
	isInt := true
	if own := w.ByID(); len(own) > 0 {
		_, isInt = w.ID(own[len(own)-1]).Int()
	}
	return slices.Contains(bsp.Gather(w, isInt), false)
}

// sortedIDs is all ids in order, of which each worker holds a run.
type sortedIDs struct {
	firsts []int64 // by worker: the place of the first that it holds
	held   []heldID
	places []int64 // of the own vertices, in the order of their ids
}

type heldID struct {
	id    bsp.ID
	owner int
}

// sortIDs is a sample sort. A hash places vertices, so the worker that has the most has a fair sample.
func sortIDs(w *bsp.Worker) (s sortedIDs) {
	ids, cuts := make([]bsp.ID, w.Own()), []bsp.ID(nil)
	for i, v := range w.ByID() {
		ids[i] = w.ID(v)
	}
	counts := bsp.Gather(w, len(ids))
	sampler := slices.Index(counts, slices.Max(counts))
	for i := 1; i < w.Workers() && w.Index() == sampler; i++ {
		cuts = append(cuts, ids[i*len(ids)/w.Workers()])
	}
	var out [][]bsp.ID
	for _, cut := range bsp.Gather(w, cuts)[sampler] {
		at, _ := slices.BinarySearchFunc(ids, cut, bsp.ID.Compare)
		out, ids = append(out, ids[:at]), ids[at:]
	}
	in, _ := bsp.Exchange(w, append(out, ids))
	for owner, theirs := range in {
		for _, id := range theirs {
			s.held = append(s.held, heldID{id, owner})
		}
	}
	slices.SortFunc(s.held, func(a, b heldID) int { return a.id.Compare(b.id) })
	first := int64(0)
	for _, n := range bsp.Gather(w, len(s.held)) {
		s.firsts, first = append(s.firsts, first), first+int64(n)
	}
	places := make([][]int64, w.Workers())
	for i, h := range s.held {
		places[h.owner] = append(places[h.owner], s.firsts[w.Index()]+int64(i))
	}
	places, _ = bsp.Exchange(w, places)
	s.places = slices.Concat(places...)
	return s
}
