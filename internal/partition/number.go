package partition

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// numbering turns codes into slots.
type numbering struct {
	*collected
	mesh    *messaging.Mesh
	threads int
	g       *Graph

	bound uint32
	// table has a place for each code. It holds about how many rows name the code,
	// until the code gets its slot.
	table []uint32
	rows  []uint32 // of each own vertex
}

// place packs the two ranges of codes into one.
func place(code, bound uint32) uint32 { return code - (code>>31)*(internedBit-bound) }

func (n *numbering) entry(code uint32) *uint32 { return &n.table[place(code, n.bound)] }

func (n *numbering) id(code uint32) ident.ID {
	if code < internedBit {
		return ident.Int(int64(code))
	}
	return n.interner.id(code)
}

func (n *numbering) visitAll(part, parts int, do func(codes []uint32)) {
	for i := range n.lists {
		n.lists[i].visit(part, parts, do)
	}
}

// run fills in the graph's ids and peers, and rewrites the rows as slots.
func (n *numbering) run() error {
	codes := n.lists[outgoing].len + n.lists[incoming].len + n.lists[listed].len + n.lists[streamed].len
	if n.bound = n.direct.Load(); int(n.bound) > 2*codes+1<<16 {
		if err := n.internAll(); err != nil {
			return err
		}
	}
	n.countRows(codes)
	own, remote := n.sortByOwner()
	g := n.g
	g.Own, g.MostOwn, g.Peers = len(own), capacity(len(own), g.room), make([]Peer, len(remote))
	g.Slots = g.MostOwn
	for w, codes := range remote {
		if g.Peers[w].First = uint32(g.Slots); w != g.Worker {
			g.Slots += capacity(len(codes), g.room)
		}
	}
	g.ids.keys = mem.Make[int64](g.Slots)
	if text := n.interner.text.Load(); text > 0 {
		g.ids.text, g.ids.sizes = mem.Make[byte](int(text))[:0], mem.Make[uint32](g.Slots)[:0]
	}
	n.numberOwn(own)
	if err := n.numberMirrors(remote); err != nil {
		return err
	}
	parallel.Do(n.threads, func(thread int) {
		n.visitAll(thread, n.threads, n.rewrite)
	})
	mem.Release(n.table)
	return nil
}

var lookUp = mem.Gatherer[uint32](true)

// rewrite turns codes into slots.
func (n *numbering) rewrite(codes []uint32) {
	if bound := n.bound; len(n.table) > int(bound) {
		for i, code := range codes {
			codes[i] = place(code, bound)
		}
	}
	lookUp(codes, n.table, codes)
}

// internAll is for small integers too far apart for a table indexed by them.
func (n *numbering) internAll() error {
	errs := make([]error, n.threads)
	parallel.Do(n.threads, func(thread int) {
		var r requests
		n.visitAll(thread, n.threads, func(codes []uint32) {
			for i, code := range codes {
				if code < internedBit {
					r.add(ident.Int(int64(code)), i)
				}
			}
			errs[thread] = cmp.Or(errs[thread], n.interner.resolve(&r, codes))
		})
	})
	n.bound = 0
	return cmp.Or(errs...)
}

// sortByOwner lists the codes in use, the worker's own in the order of their ids.
func (n *numbering) sortByOwner() (own []uint32, remote [][]uint32) {
	workers, self := n.mesh.Workers(), n.mesh.Self()
	remote = make([][]uint32, workers)
	for w := range remote {
		remote[w] = mem.Make[uint32](len(n.table) / workers)[:0]
	}
	for at, rows := range n.table {
		if rows == 0 {
			continue
		}
		code, owner := uint32(at), self
		if code >= n.bound {
			code += internedBit - n.bound
		}
		if workers > 1 {
			owner = Owner(n.id(code), workers)
		}
		remote[owner] = append(remote[owner], code)
	}
	own, remote[self] = remote[self], nil
	direct, _ := slices.BinarySearch(own, internedBit)
	if interned := own[direct:]; len(interned) > 0 {
		n.sortByID(interned)
		negative, _ := slices.BinarySearchFunc(interned, ident.Int(0), func(code uint32, id ident.ID) int { return n.id(code).Compare(id) })
		own = slices.Concat(interned[:negative], own[:direct], interned[negative:])
	}
	return own, remote
}

func (n *numbering) sortByID(codes []uint32) {
	// Most comparisons end at a prefix, without a trip to the text.
	type keyed struct {
		prefix uint64
		code   uint32
		text   uint8
	}
	keys := mem.Make[keyed](len(codes))
	for i, code := range codes {
		id := n.id(code)
		if value, isInt := id.Int(); isInt {
			keys[i] = keyed{uint64(value) ^ 1<<63, code, 0}
		} else {
			var prefix [8]byte
			copy(prefix[:], id.String())
			keys[i] = keyed{binary.BigEndian.Uint64(prefix[:]), code, 1}
		}
	}
	parallel.Sort(n.threads, keys, func(a, b keyed) int {
		switch {
		case a.text != b.text:
			return int(a.text) - int(b.text)
		case a.prefix != b.prefix:
			return cmp.Compare(a.prefix, b.prefix)
		}
		return n.id(a.code).Compare(n.id(b.code))
	})
	for i, key := range keys {
		codes[i] = key.code
	}
}

// numberOwn sorts by rows, most first: exactly up to 256, and then roughly. Among vertices
// of few rows it goes on by out-edges, so that the loops over their lists are predictable.
func (n *numbering) numberOwn(own []uint32) {
	const few = 32
	const classes = 26*128 + few*few
	class := func(count uint32) int {
		rows := count / oneRow
		if rows < few {
			return classes - 1 - int(rows*few+count%few)
		}
		shift := max(bits.Len32(rows)-8, 0)
		return classes - 1 - few*few - shift*128 - int(rows>>shift)
	}
	var next [classes + 1]uint32
	for _, code := range own {
		next[class(*n.entry(code))+1]++
	}
	for c := range classes {
		next[c+1] += next[c]
	}
	g := n.g
	g.byID, n.rows = mem.Make[uint32](len(own)), mem.Make[uint32](len(own))
	codes := mem.Make[uint32](len(own))
	for i, code := range own {
		entry := n.entry(code)
		slot := next[class(*entry)]
		next[class(*entry)]++
		g.byID[i], codes[slot], n.rows[slot], *entry = slot, code, *entry/oneRow, slot
	}
	for slot, code := range codes {
		g.ids.set(uint32(slot), n.id(code))
	}
	mem.Release(codes)
	mem.Release(own)
}
