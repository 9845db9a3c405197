package graphio

import "strconv"

// thread is one of those that read.
type thread struct {
	*reading
	parser
	number int
	buf    []byte

	// A piece of a snapshot.
	slots   []uint32
	weights []float64
}

// begin readies the parser for a piece of a source, which may be its first.
func (t *thread) begin(s *source, first bool) {
	o := &t.Options
	t.reset()
	t.skipBad, t.bothWays, t.pairs = o.SkipBadRows, o.Undirected, o.pairs
	t.examples = first && o.Examples && (t.Worker == 0 || !s.shared)
	t.inOrder = o.Timed || o.pairs || t.examples
}

// deliver hands over what the parser holds, which starts at a place. It reports
// whether to read on.
func (t *thread) deliver(s *source, at Place) bool {
	s.entries.Add(t.entries)
	s.balance.Add(t.balance)
	if t.examples {
		t.found.Examples = examplesOf(&t.edges, at)
	}
	if t.found.Rows -= t.echoes; s.layout.undirected && !t.bothWays {
		t.found.Rows += t.edges.addReverses() - t.echoes
	}
	if !t.record(t.found, at) {
		return false
	}
	t.edges.Rows = t.found.Rows
	for _, batch := range []*Batch{&t.edges, &t.vertices} {
		if len(batch.Ints)+len(batch.Words) == 0 {
			continue
		}
		if err := t.emit(t.number, batch); err != nil {
			t.fail(err)
			return false
		}
	}
	return true
}

// finish holds a source against its header, and adds the vertices that it declares.
func (t *thread) finish(s *source) {
	l, d := &s.layout, s.layout.declared
	if d == nil || t.ctx.Err() != nil || !t.record(Summary{}, Place{Input: s.index, Member: s.member + 1}) {
		return
	}
	count := Count{Place: d.place, What: d.what, Declared: d.entries, Found: s.entries.Load(), Balance: s.balance.Load(), Tolerated: t.Options.SkipBadRows}
	found, named := Summary{Counts: []Count{count}}, count.Found
	if s.shared {
		named = min(d.entries, s.Size/2)
	}
	found.Failure = d.checkUnnamed(named)
	miscounted := !s.shared && !count.Tolerated && count.check() != nil // which the summary will report
	if t.record(found, Place{}); found.Failure != nil || miscounted || !s.home || !d.implied {
		return
	}
	for end, count := range d.ends {
		if l.prefixes[0] == "" && (end > 0 && count <= d.ends[0] || end == 0 && count < d.ends[1]) {
			continue
		}
		const piece = 1 << 16
		for lo := int64(0); lo < count && t.ctx.Err() == nil; lo += piece {
			t.begin(s, false)
			for v := lo + d.first; v < min(lo+piece, count)+d.first; v++ {
				if l.prefixes[end] == "" {
					t.vertices.Ints = append(t.vertices.Ints, v)
				} else {
					t.vertices.Words = AppendWord(t.vertices.Words, strconv.AppendInt([]byte(l.prefixes[end]), v, 10))
				}
			}
			t.deliver(s, d.place)
		}
	}
}
